# Finds SLEPc by SLEPC_DIR and PETSC_ARCH (CMake or environment variables), or else by pkg-config.
# Defines the target SLEPc::SLEPc and SLEPc_VERSION. Find PETSc first.
include("${CMAKE_CURRENT_LIST_DIR}/FindByPrefix.cmake")
gamblet_find_by_prefix(SLEPc SLEPC_DIR)

# A SLEPc that belongs to another PETSc would link, and then crash.
if(SLEPc_LIBRARY)
  file(STRINGS "${SLEPc_CONFIGURATION}" _line REGEX "define SLEPC_PETSC_DIR")
  string(REGEX REPLACE ".*\"(.*)\".*" "\\1" _its_petsc "${_line}")
  get_filename_component(_its_petsc "${_its_petsc}" REALPATH)
  get_filename_component(_our_petsc "${PETSc_PREFIX}" REALPATH)
  string(FIND "${_our_petsc}/" "${_its_petsc}/" _place)
  if(EXISTS "${_its_petsc}" AND NOT _place EQUAL 0)
    message(STATUS "Passing over ${SLEPc_LIBRARY}, which was built for the PETSc in ${_its_petsc}; set SLEPC_DIR")
    set(SLEPc_LIBRARY "")
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SLEPc REQUIRED_VARS SLEPc_LIBRARY VERSION_VAR SLEPc_VERSION)

if(SLEPc_FOUND AND NOT TARGET SLEPc::SLEPc)
  add_library(SLEPc::SLEPc INTERFACE IMPORTED GLOBAL)
  target_include_directories(SLEPc::SLEPc INTERFACE ${SLEPc_INCLUDE_DIRS})
  target_link_libraries(SLEPc::SLEPc INTERFACE "${SLEPc_LIBRARY}" PETSc::PETSc)
endif()
