// The exact transform: Algorithm 1 of the paper, with no truncation. Rank 0 does the work.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

struct ExactGamblets {
  Matrix interpolation;
  Matrix coarse_operator;
};

// Collective. Refuses, with an estimate, a level that does not fit in memory.
ExactGamblets exact_gamblets(const Matrix& a, const Measurement& measurement);

}  // namespace gamblet
