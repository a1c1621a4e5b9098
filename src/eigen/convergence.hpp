// How far each Ritz pair is from convergence, and from the rounding error.
#pragma once

#include "eigen/strategy.hpp"
#include "eigen/subspace.hpp"

namespace gamblet {

// The error that the user's test gives a pair.
using ErrorEstimate = std::function<double(double value, const Norms& norms)>;

class Convergence {
 public:
  Convergence(const Pencil& pencil, double tolerance, ErrorEstimate estimate)
      : pencil_(pencil), tolerance_(tolerance), estimate_(std::move(estimate)) {}

  // Collective. Judges a subspace that has just been measured, of whose pairs the first `wanted` matter.
  const std::vector<PairStanding>& judge(const Subspace& subspace, int wanted, bool is_polishing);
  // For when the pairs change their columns.
  void restart() { pairs_.clear(); }

 private:
  bool is_near_rounding_error(const Subspace& subspace, int wanted, bool is_polishing) const;

  const Pencil& pencil_;
  double tolerance_;
  ErrorEstimate estimate_;
  std::vector<PairStanding> pairs_;
};

}  // namespace gamblet
