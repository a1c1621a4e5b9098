# The tests link these objects to reach the inner layers, which the shared library hides.
add_library(gamblet_objects OBJECT
  kernels/array.cpp kernels/csr.cpp kernels/dense.cpp kernels/echelon.cpp
  kernels/grouped.cpp kernels/groups.cpp kernels/isa.cpp
  kernels/chebyshev.cpp kernels/products.cpp kernels/sparse.cpp kernels/supernodes.cpp kernels/tall.cpp kernels/tiles.cpp
  parallel/aij.cpp parallel/cholmod.cpp
  parallel/convert.cpp parallel/direct.cpp parallel/error.cpp parallel/factorization.cpp
  parallel/fill.cpp parallel/halo.cpp parallel/log.cpp parallel/matrix.cpp parallel/memory.cpp
  parallel/magnitudes.cpp parallel/products.cpp parallel/symmetry.cpp
  transform/bases.cpp transform/cells.cpp transform/cholesky.cpp transform/clusters.cpp transform/coarsen.cpp
  transform/constraints.cpp transform/corners.cpp transform/couplings.cpp transform/exact.cpp transform/hierarchy.cpp
  transform/kept_nodes.cpp transform/conforming.cpp transform/localized.cpp transform/measurement.cpp
  transform/node_graph.cpp transform/nodes.cpp transform/partitions.cpp transform/patches.cpp transform/phases.cpp
  transform/smooth_vector.cpp transform/trees.cpp transform/unknowns.cpp transform/wavelets.cpp
  multigrid/build.cpp multigrid/costs.cpp multigrid/cycle.cpp multigrid/depth.cpp multigrid/masses.cpp
  multigrid/multigrid.cpp multigrid/probe.cpp multigrid/repairs.cpp multigrid/row_scale.cpp multigrid/smoother.cpp
  multigrid/definiteness.cpp multigrid/stage.cpp multigrid/stiff_groups.cpp
  plugin/hints.cpp plugin/pc_options.cpp plugin/pc_state.cpp plugin/pc_type.cpp plugin/pc_view.cpp
  plugin/pc_wavelets.cpp plugin/register.cpp)
set(solver_library PETSc::PETSc)
if(SLEPc_FOUND)
  set(solver_library SLEPc::SLEPc)
  target_compile_definitions(gamblet_objects PRIVATE GAMBLET_WITH_SLEPC)
  target_sources(gamblet_objects PRIVATE
    blocks/block.cpp blocks/lanczos.cpp blocks/operators.cpp blocks/split_block.cpp
    eigen/convergence.cpp eigen/factor_start.cpp eigen/inertia.cpp eigen/levels.cpp eigen/multilevel.cpp eigen/progress.cpp
    eigen/selection.cpp eigen/sizes.cpp eigen/which.cpp
    eigen/corrector/choice.cpp eigen/corrector/cycle.cpp eigen/corrector/foreign.cpp eigen/corrector/polynomial.cpp
    eigen/reduction/dense_multipliers.cpp eigen/reduction/sparse_multipliers.cpp
    eigen/reduction/numbering.cpp eigen/reduction/scaled_rows.cpp eigen/reduction/shift.cpp eigen/reduction/decoupled_rows.cpp eigen/reduction/problem.cpp
    eigen/reduction/lift.cpp eigen/reduction/signs.cpp eigen/reduction/swap.cpp
    eigen/space/directions.cpp eigen/space/locked.cpp
    eigen/space/pencil.cpp eigen/space/projection.cpp eigen/space/rayleigh_ritz.cpp eigen/space/search_space.cpp
    plugin/eps_options.cpp plugin/eps_which.cpp plugin/eps_solve.cpp plugin/eps_type.cpp plugin/solve_state.cpp
    plugin/hand_over.cpp plugin/inner_solver.cpp plugin/interior.cpp plugin/krylov_schur.cpp plugin/takeover.cpp)
endif()
set_target_properties(gamblet_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(gamblet_objects PUBLIC . "${PROJECT_SOURCE_DIR}/include")
target_include_directories(gamblet_objects SYSTEM PUBLIC ${PETSc_SUITESPARSE_INCLUDE})
target_link_libraries(gamblet_objects PUBLIC ${solver_library} ${PETSc_SUITESPARSE_LIB} ${PETSc_BLASLAPACK_LIB})
# Input is checked to be finite, so complex products need not look out for infinities.
target_compile_options(gamblet_objects PRIVATE -fopenmp-simd -ffp-contract=fast -fno-math-errno
  $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
# With AVX-512, GCC 12 turns a branch around vector arithmetic into a mask that has only its first lane set.
target_compile_options(gamblet_objects PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-if-convert>)
# Also where a parent project chose no build type.
target_compile_options(gamblet_objects PRIVATE $<$<STREQUAL:$<CONFIG>,>:-O3>)

gamblet_precompile(gamblet_objects)

add_library(gamblet SHARED $<TARGET_OBJECTS:gamblet_objects>)
add_library(Gamblet::gamblet ALIAS gamblet)
set_target_properties(gamblet PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(gamblet PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gamblet PUBLIC ${solver_library} PRIVATE ${PETSc_SUITESPARSE_LIB} ${PETSc_BLASLAPACK_LIB})
if(NOT APPLE)
  target_link_options(gamblet PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

if(NOT SLEPc_FOUND OR NOT (GAMBLET_BUILD_COMMAND OR GAMBLET_BUILD_EXAMPLES OR GAMBLET_BUILD_TESTS))
  return()
endif()

# For programs, which reach the solvers through the public API alone.
find_package(ZLIB REQUIRED)
add_library(gamblet_io STATIC
  io/byte_file.cpp io/eigenpairs.cpp io/entries.cpp io/harwell_boeing.cpp io/hypre.cpp io/matrix_file.cpp
  io/matrix_market.cpp io/metis.cpp io/nastran.cpp io/output_file.cpp
  io/petsc_binary.cpp io/program.cpp io/text_file.cpp io/triplets.cpp parallel/error.cpp)
target_include_directories(gamblet_io PUBLIC .)
target_link_libraries(gamblet_io PUBLIC gamblet ZLIB::ZLIB)
# An iconv.h beside PETSc's headers hides the C library's, and needs its own library.
find_library(GAMBLET_ICONV iconv HINTS "${PETSc_PREFIX}/lib")
if(GAMBLET_ICONV)
  target_link_libraries(gamblet_io PUBLIC "${GAMBLET_ICONV}")
endif()
gamblet_precompile(gamblet_io)

if(GAMBLET_BUILD_COMMAND)
  add_executable(gamblet-eigs
    command/arguments.cpp command/graph.cpp command/input.cpp command/main.cpp command/output.cpp
    command/participation.cpp command/progress.cpp)
  target_compile_definitions(gamblet-eigs PRIVATE "GAMBLET_VERSION=\"${PROJECT_VERSION}\"")
  target_link_libraries(gamblet-eigs PRIVATE gamblet_io)
  gamblet_precompile(gamblet-eigs REUSE_FROM gamblet_io)
endif()
