# rattler-build build --recipe conda --channel conda-forge
context:
  version: 1.0.0

package:
  name: gamblet
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  string: ${{ scalar }}_${{ mpi }}_h${{ hash }}_0
  skip: win
  script:
    - cmake -S . -B package ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX" -DPETSC_DIR="$PREFIX" -DSLEPC_DIR="$PREFIX"
      -DCMAKE_UNITY_BUILD=ON -DGAMBLET_BUILD_TESTS=OFF -DGAMBLET_BUILD_EXAMPLES=OFF
    - cmake --build package --parallel "$CPU_COUNT"
    - cmake --install package
    - cp -R package/python/gamblet "$SP_DIR"
    - ln -sf "../../../libgamblet$SHLIB_EXT" "$SP_DIR/gamblet/libgamblet.so"

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - make
    - pkg-config
  host:
    - ${{ mpi }}
    - petsc * *${{ scalar }}*
    - slepc * *${{ scalar }}*
    - libblas
    - liblapack
    - libiconv
    - suitesparse
    - zlib
    - python
    # So that the Python is one which they exist for.
    - petsc4py
    - slepc4py
  run:
    - python
    - petsc4py
    - slepc4py
    - numpy
    - scipy
  run_exports:
    - ${{ pin_subpackage('gamblet', upper_bound='x') }}

tests:
  - script:
      - gamblet-eigs --version
      - python -c "import gamblet, numpy; assert abs(gamblet.eigsh(numpy.array([[2, 1], [1, 2]]), 1)[0][0] - 1) < 1e-9"

about:
  summary: Multigrid and eigenpairs on operator-adapted wavelets, for PETSc and SLEPc
