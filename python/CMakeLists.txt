# The package in the build folder's python/, with a link to the library. setup.py copies it from there.
set(package "${PROJECT_BINARY_DIR}/python/gamblet")
foreach(name __init__.py _plugin.py _scipy.py py.typed)
  configure_file(gamblet/${name} "${package}/${name}" COPYONLY)
endforeach()
file(CREATE_LINK "../../lib/libgamblet${CMAKE_SHARED_LIBRARY_SUFFIX}" "${package}/libgamblet.so" SYMBOLIC)

file(STRINGS "${PETSc_CONFIGURATION}" is_complex REGEX "define PETSC_USE_COMPLEX ")
file(STRINGS "${PETSc_CONFIGURATION}" is_wide REGEX "define PETSC_USE_64BIT_INDICES ")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" release "${PETSc_VERSION}")
file(GENERATE OUTPUT "${package}/built_for.txt" CONTENT
  "PETSc ${release} with $<IF:$<BOOL:${is_complex}>,complex128,float64> and $<IF:$<BOOL:${is_wide}>,int64,int32>")
