// The nested start: Algorithm 4 of the paper, up to the finest level.
#pragma once

#include "eigen/options.hpp"
#include "eigen/subspace.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

// Levels count from the finest, which is 0.
using LevelReport = std::function<void(int level, const std::vector<double>& values)>;

// Collective. Solves on the coarsest level that is large enough for `wanted` pairs, corrects on each finer one, and
// leaves the interpolated pairs in `finest`, a subspace of the given size for the matrices a and b. The hierarchy may
// be another matrix's. Where it has no use, `finest` stays empty.
void start_nested(Multigrid& multigrid, const SharedMatrix& a, const SharedMatrix& b, const EigenOptions& options,
                  int wanted, const LevelReport& report, Subspace& finest);

}  // namespace gamblet
