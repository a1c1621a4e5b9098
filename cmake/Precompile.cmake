# PETSc's headers and the standard library's take most of the time of a build, and of clang-tidy. So they are
# precompiled, and with CMAKE_UNITY_BUILD each folder's files are compiled as one. With REUSE_FROM, a target shares the
# precompiled headers of another that has the same flags.
function(gamblet_precompile target)
  if(ARGN)
    target_precompile_headers(${target} ${ARGN})
  else()
    target_precompile_headers(${target} PRIVATE
      <algorithm> <complex> <functional> <map> <memory> <optional> <sstream> <unordered_map> <vector> <petscksp.h>)
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(folder ${source} DIRECTORY)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${folder}_files")
  endforeach()
endfunction()
