# More entries in a list give more packages: complex, or mpich.
scalar: [real]
mpi: [openmpi]
c_stdlib:
  - if: linux
    then: sysroot
    else: macosx_deployment_target
c_stdlib_version:
  - if: linux
    then: "2.28"
    else: "11.0"
