// What the measuring program can time. Each task takes its solver from PETSc's options, and is collective.
#pragma once

#include "benchmark/record.hpp"
#include "models/grid.hpp"

namespace gamblet {

// The lowest eigenpairs.
void measure_eigenpairs(const models::Model& model, Record& record);
// CG to 1e-8 for a load of ones.
void measure_linear_solve(const models::Model& model, Record& record);
// One application of the preconditioner to 1 and to 16 vectors.
void measure_block(const models::Model& model, Record& record);
// The eigenpairs of a slightly changed matrix, from scratch and from those of the matrix before.
void measure_warm_start(const models::Model& model, Record& record);

}  // namespace gamblet
