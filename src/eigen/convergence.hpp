// When a Ritz pair has converged, and when the iteration has stopped making progress.
#pragma once

#include "eigen/subspace.hpp"

namespace gamblet {

// The error that the user's test gives a pair.
using ErrorEstimate = std::function<double(double value, const Norms& norms)>;

// Locked vectors pass their errors on to later ones, so they must be within this share of the tolerance.
inline constexpr double kLockingShare = 0.5;

class Convergence {
 public:
  Convergence(const Pencil& pencil, double tolerance, ErrorEstimate estimate)
      : pencil_(pencil), tolerance_(tolerance), estimate_(std::move(estimate)) {}

  // Collective. Judges a subspace that has just been measured, of whose pairs the first `wanted` matter.
  void judge(const Subspace& subspace, int wanted);
  // For when the pairs change their columns.
  void restart() {
    pairs_.clear();
    polishing_ = {};
  }

  double error(int pair) const { return pairs_[pair].error; }
  // The number of leading pairs that are within this share of the tolerance, or down to the rounding error.
  int converged(double share = 1) const;
  bool is_at_rounding_error(int pair) const { return pairs_[pair].at_rounding_error; }
  bool has_stalled() const;
  // Near the rounding error, Rayleigh-Ritz cannot see rough errors within stiff regions, which have next to no energy
  // but make up the residual. Steps that just subtract the corrections remove them. This says when to take those.
  bool needs_polishing() const { return polishing_.is_on; }

 private:
  struct Pair {
    double error = kInfinity;
    double residual = kInfinity;
    bool at_rounding_error = false;
    double best_residual = kInfinity;
    double best_value = kInfinity;
  };

  struct Polishing {
    bool is_on = false;
    double best = kInfinity;  // of the worst error
    int idle_steps = 0;
    int patience = 1;
  };

  void judge_polishing(const std::vector<double>& magnitudes, int wanted);
  bool is_near_rounding_error(const Subspace& subspace, int wanted) const;

  const Pencil& pencil_;
  double tolerance_;
  ErrorEstimate estimate_;
  std::vector<Pair> pairs_;
  int idle_steps_ = 0;
  Polishing polishing_;
};

}  // namespace gamblet
