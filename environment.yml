# All that the build, the examples and the tests need: conda env create -f environment.yml
name: gamblet
channels:
  - conda-forge
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - pkg-config
  - zlib
  - petsc=*=real*
  - slepc
  - petsc4py
  - slepc4py
  - fenics-dolfinx
  - numpy
  - scipy
  - pip
  - setuptools
  - gtest
  - git
  - matplotlib-base
