# PETSc's headers and the standard library's take most of the time of a build. With REUSE_FROM, a target shares the
# precompiled headers of another that has the same flags.
function(gamblet_precompile target)
  if(ARGN)
    target_precompile_headers(${target} ${ARGN})
  else()
    target_precompile_headers(${target} PRIVATE
      <algorithm> <complex> <functional> <map> <memory> <optional> <sstream> <unordered_map> <vector> <petscksp.h>)
  endif()
endfunction()
