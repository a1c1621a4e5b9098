add_library(gamblet_models STATIC
  models/catalog.cpp models/fields.cpp models/geometric.cpp models/grid.cpp models/permeability.cpp
  models/structures.cpp)
target_include_directories(gamblet_models PUBLIC .)
target_link_libraries(gamblet_models PUBLIC gamblet_io)
gamblet_precompile(gamblet_models REUSE_FROM gamblet_io)

add_executable(embed embed.c)
target_link_libraries(embed PRIVATE Gamblet::gamblet)

add_executable(diffusion diffusion.cpp)
add_executable(frequencies frequencies.cpp)
add_executable(wavelets paper/wavelets.cpp)
add_executable(fiedler paper/fiedler.cpp)
add_executable(measure
  benchmark/eigen_tasks.cpp benchmark/linear_tasks.cpp benchmark/measure.cpp benchmark/traffic.cpp)
add_executable(machine benchmark/machine.cpp)
foreach(program diffusion frequencies wavelets fiedler measure machine)
  target_link_libraries(${program} PRIVATE gamblet_models)
  gamblet_precompile(${program} REUSE_FROM gamblet_io)
endforeach()

# Its wrappers of MPI's functions must be seen by the shared libraries.
target_link_options(measure PRIVATE -rdynamic)
set_source_files_properties(benchmark/traffic.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(measure PRIVATE ${CMAKE_DL_LIBS})
target_link_libraries(machine PRIVATE gamblet_objects)
