if(NOT SLEPc_FOUND)
  message(STATUS "The tests need SLEPc, and are left out")
  return()
endif()
find_package(GTest REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
find_program(GAMBLET_PYTHON python3 HINTS /usr/bin REQUIRED DOC "A Python with NumPy, and if possible petsc4py")
set(GAMBLET_DATA "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH "Public reference data; its tests skip without it")

set(GAMBLET_TEST_RANKS 1 2 3 CACHE STRING "The numbers of ranks that the tests run on")
set(GAMBLET_TEST_SECONDS 600 CACHE STRING "After which a group of tests counts as hung")

# With ob1 and shared memory, Open MPI looks for no network, which is much of its start-up and may print warnings.
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
  PYTHONDONTWRITEBYTECODE=1 GTEST_COLOR=no "GAMBLET_DATA=${GAMBLET_DATA}" "GAMBLET_BUILD=${PROJECT_BINARY_DIR}"
  "GAMBLET_MPIEXEC=${MPIEXEC_EXECUTABLE}" ASAN_OPTIONS=leak_check_at_exit=0)

add_executable(gamblet_tests support/elements.cpp support/main.cpp support/solvers.cpp support/system.cpp)
target_include_directories(gamblet_tests PRIVATE .)
target_link_libraries(gamblet_tests PRIVATE gamblet_objects gamblet_models GTest::gtest)
if(PETSc_SUITESPARSE_LIB)
  target_link_libraries(gamblet_tests PRIVATE suitesparseconfig)
endif()
target_compile_options(gamblet_tests PRIVATE -O1)

# One CTest test for each rank count, which runs the suites of NAME_test.cpp and fails on PETSc's report of a leak.
function(gamblet_test name)
  target_sources(gamblet_tests PRIVATE ${name}_test.cpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${name}_test.cpp)
  file(READ ${name}_test.cpp source)
  string(REGEX MATCHALL "\nTEST(_F|_P)?\\([A-Za-z]+" suites "${source}")
  list(TRANSFORM suites REPLACE ".*\\((.*)" "\\1.*")
  list(REMOVE_DUPLICATES suites)
  list(JOIN suites ":" filter)
  foreach(ranks ${ARGN})
    add_test(NAME ${name}/${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
      $<TARGET_FILE:gamblet_tests> --gtest_filter=${filter} -malloc_dump)
    set_tests_properties(${name}/${ranks} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${ranks}
      TIMEOUT ${GAMBLET_TEST_SECONDS} SKIP_RETURN_CODE 77
      FAIL_REGULAR_EXPRESSION "\\[ *[0-9]+\\] *[0-9]+ bytes ")
  endforeach()
endfunction()

gamblet_test(inner/kernels 1)
gamblet_test(inner/view 1 2)
gamblet_test(inner/readers 1)
gamblet_test(inner/ritz 1)
gamblet_test(inner/progress 1)
foreach(name inner/direct inner/products solvers/contracts solvers/sequences inputs/hard inputs/structures
    inputs/phases inputs/questions inputs/forms solvers/hand_over solvers/correctors
    solvers/proof solvers/guest solvers/settings solvers/limits inputs/unsymmetric
    solvers/eigensolver solvers/hosts solvers/preconditioner solvers/wavelets inputs/boundaries
    inputs/discretizations inputs/errors inputs/properties inputs/reference inputs/scales inputs/spectra inputs/storage)
  gamblet_test(${name} ${GAMBLET_TEST_RANKS})
endforeach()
gamblet_precompile(gamblet_tests)
target_precompile_headers(gamblet_tests PRIVATE <gtest/gtest.h> <slepceps.h>)

add_executable(unaware programs/unaware.c)
target_link_libraries(unaware PRIVATE SLEPc::SLEPc)
add_dependencies(unaware gamblet)
# The build of the package test compiles this one; here it is only made known to the linters.
add_library(linear_only OBJECT programs/consumer/linear_only.c)
target_link_libraries(linear_only PRIVATE Gamblet::gamblet)

# Their cost starts them first, beside the other tests on one rank.
function(gamblet_python_test name)
  add_test(NAME programs/${name} COMMAND ${GAMBLET_PYTHON} -m unittest -v test_${name}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/programs")
  set_tests_properties(programs/${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900 COST 100)
endfunction()

# Debian's Python finds petsc4py and slepc4py by PETSC_DIR and SLEPC_DIR. Without them, these tests skip.
set(folders PETSC_DIR=/usr/lib/petscdir/petsc-real SLEPC_DIR=/usr/lib/slepcdir/slepc-real)
if(PETSC_DIR)
  set(folders "PETSC_DIR=${PETSC_DIR}" "SLEPC_DIR=${SLEPC_DIR}" "PETSC_ARCH=${PETSC_ARCH}")
endif()
function(gamblet_soak_test name ranks script)
  add_test(NAME soak/${name}/${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
    ${GAMBLET_PYTHON} "${CMAKE_CURRENT_SOURCE_DIR}/soak/${script}" $<TARGET_LINKER_FILE:gamblet> ${ARGN})
  set_tests_properties(soak/${name}/${ranks} PROPERTIES ENVIRONMENT "${environment};${folders}" PROCESSORS ${ranks}
    TIMEOUT ${GAMBLET_TEST_SECONDS} SKIP_RETURN_CODE 77)
endfunction()

# Python cannot load a library that was built with AddressSanitizer.
if(NOT GAMBLET_SANITIZE)
  foreach(ranks ${GAMBLET_TEST_RANKS})
    gamblet_soak_test(faults ${ranks} test_faults.py)
    # Each number of ranks has its own seeds, and any two in a row have every kind of pencil.
    math(EXPR first_seed "240 + 22 * ${ranks}")
    gamblet_soak_test(random ${ranks} soak.py ${first_seed} 22)
  endforeach()
  add_test(NAME soak/checker COMMAND ${GAMBLET_PYTHON} -m unittest -v test_checker
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/soak")
  set_tests_properties(soak/checker PROPERTIES ENVIRONMENT "${environment}"
    SKIP_REGULAR_EXPRESSION "No module named 'scipy'")
  gamblet_python_test(import)
  set_tests_properties(programs/import PROPERTIES ENVIRONMENT "${environment};${folders}"
    SKIP_REGULAR_EXPRESSION "needs SciPy and slepc4py")
endif()

gamblet_python_test(loading)
if(TARGET gamblet-eigs)
  gamblet_python_test(command)
endif()
# These use the README's own build folder, and the reports also the peers in Debian's PETSc.
if(PROJECT_BINARY_DIR STREQUAL "${PROJECT_SOURCE_DIR}/build" AND NOT GAMBLET_SANITIZE)
  gamblet_python_test(package)
  gamblet_python_test(manual)
  set_tests_properties(programs/package programs/manual PROPERTIES RUN_SERIAL ON)
  gamblet_python_test(python)
  set_tests_properties(programs/python PROPERTIES ENVIRONMENT "${environment};${folders}")
  if(NOT PETSC_DIR)
    gamblet_python_test(reports)
  endif()
endif()
