if(NOT SLEPc_FOUND)
  message(STATUS "The tests need SLEPc, and are left out")
  return()
endif()
find_package(GTest REQUIRED)
set(GAMBLET_DATA "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH "Public reference data; its tests skip without it")

add_executable(gamblet_tests
  support/elements.cpp support/main.cpp support/solvers.cpp support/system.cpp
  inner/kernels_test.cpp inner/products_test.cpp inner/readers_test.cpp
  solvers/eigensolver_test.cpp solvers/hosts_test.cpp solvers/preconditioner_test.cpp solvers/wavelets_test.cpp
  inputs/boundaries_test.cpp inputs/discretizations_test.cpp inputs/errors_test.cpp inputs/properties_test.cpp
  inputs/reference_test.cpp inputs/scales_test.cpp inputs/spectra_test.cpp inputs/storage_test.cpp)
target_include_directories(gamblet_tests PRIVATE .)
target_link_libraries(gamblet_tests PRIVATE gamblet_objects gamblet_models GTest::gtest)
target_compile_options(gamblet_tests PRIVATE -O1)
gamblet_precompile(gamblet_tests)
target_precompile_headers(gamblet_tests PRIVATE <gtest/gtest.h> <slepceps.h>)
