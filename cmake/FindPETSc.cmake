# Finds PETSc by PETSC_DIR and PETSC_ARCH (CMake or environment variables), or else by pkg-config.
# Defines the target PETSc::PETSc, which brings MPI with it, and PETSc_VERSION. For the libraries that PETSc was
# built with, PETSc_BLASLAPACK_LIB and PETSc_SUITESPARSE_LIB are the linker's flags, and PETSc_SUITESPARSE_INCLUDE folders.
include("${CMAKE_CURRENT_LIST_DIR}/FindByPrefix.cmake")
gamblet_find_by_prefix(PETSc PETSC_DIR)

if(PETSc_VERSION AND PETSc_VERSION VERSION_LESS 3.18)
  message(FATAL_ERROR "Gamblet needs PETSc 3.18 or later, and this is ${PETSc_VERSION}. Set PETSC_DIR to a newer one.")
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(PETSc REQUIRED_VARS PETSc_LIBRARY VERSION_VAR PETSc_VERSION
  REASON_FAILURE_MESSAGE "Set PETSC_DIR and PETSC_ARCH, or put PETSc.pc on PKG_CONFIG_PATH.")

if(PETSc_FOUND)
  cmake_path(GET PETSc_CONFIGURATION PARENT_PATH _include)
  find_file(_variables petscvariables HINTS "${_include}/.." "${PETSc_PREFIX}" PATH_SUFFIXES lib/petsc/conf
    NO_DEFAULT_PATH NO_CACHE REQUIRED)
  foreach(_name BLASLAPACK_LIB SUITESPARSE_LIB SUITESPARSE_INCLUDE)
    file(STRINGS "${_variables}" _line REGEX "^${_name} =")
    string(REPLACE "${_name} =" "" _line "${_line}")
    separate_arguments(PETSc_${_name} UNIX_COMMAND "${_line}")
  endforeach()
  list(TRANSFORM PETSc_SUITESPARSE_INCLUDE REPLACE "^-I" "")
endif()

if(PETSc_FOUND AND NOT TARGET PETSc::PETSc)
  get_property(_languages GLOBAL PROPERTY ENABLED_LANGUAGES)
  set(_language C)
  if(NOT "C" IN_LIST _languages)
    set(_language CXX)
  endif()
  # The MPI that PETSc was built with, where its compiler is a wrapper.
  pkg_get_variable(_wrapper "${PETSc_MODULE}" ccompiler)
  if(_wrapper MATCHES "mpi[^/]*$" AND NOT MPI_C_COMPILER)
    find_program(MPI_C_COMPILER "${_wrapper}")
  endif()
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's C++ bindings")
  find_package(MPI REQUIRED COMPONENTS ${_language})
  add_library(PETSc::PETSc INTERFACE IMPORTED GLOBAL)
  target_include_directories(PETSc::PETSc INTERFACE ${PETSc_INCLUDE_DIRS})
  target_compile_definitions(PETSc::PETSc INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  # A PETSc that was configured --with-cxx=0 lacks the macros that its headers need in C++.
  file(STRINGS "${PETSc_CONFIGURATION}" _knows_cxx REGEX "PETSC_FUNCTION_NAME_CXX")
  if(NOT _knows_cxx)
    target_compile_definitions(PETSc::PETSc INTERFACE
      PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict PETSC_HAVE_CXX_COMPLEX PETSC_USE_VISIBILITY_CXX)
  endif()
  target_link_libraries(PETSc::PETSc INTERFACE "${PETSc_LIBRARY}" MPI::MPI_${_language} m)
endif()
