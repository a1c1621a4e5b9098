// The transform by incomplete Cholesky factorization, after Schäfer, Sullivan and Owhadi, "Compression, inversion, and
// approximate PCA of dense kernel matrices at near-linear computational complexity". Rank 0 does the work.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

struct CholeskyGamblets {
  Matrix interpolation;
  Matrix coarse_operator;
  Matrix coarse_neighbours;
  double shift = 0;  // the share of the diagonal that was added, after a breakdown
};

// Collective. Eliminates one scale. The pattern of `neighbours` says which unknowns touch; functions are linked if
// their cells are at most `radius` such steps apart. Refuses, with an estimate, a level that does not fit in memory.
CholeskyGamblets cholesky_gamblets(const Matrix& a, const Matrix& neighbours, const Measurement& measurement,
                                   int radius);

}  // namespace gamblet
