#include "eigen/convergence.hpp"

#include <cmath>

namespace gamblet {
namespace {

// A residual is down to rounding below one rounding error, or below this many once it has stopped falling.
constexpr double kNearRounding = 16;
constexpr double kStillFalling = 0.9;
// Within this many, polishing may bring it down.
constexpr double kWithinReach = 1000;
constexpr int kMostIdleSteps = 50;

}  // namespace

// Finding the rounding errors takes a pass over the matrices, so it is done only where they may matter.
bool Convergence::is_near_rounding_error(const Subspace& subspace, int wanted) const {
  for (int c = 0; c < std::min(wanted, size_of(pairs_)); ++c) {
    const Norms& norms = subspace.norms()[c];
    const bool is_idle = polishing_.is_on || norms.residual > kStillFalling * pairs_[c].residual;
    if (!(pairs_[c].error <= kLockingShare * tolerance_) &&
        norms.residual <= (is_idle ? kWithinReach : kNearRounding) * kEpsilon * norms.magnitude)
      return true;
  }
  return false;
}

void Convergence::judge(const Subspace& subspace, int wanted) {
  const std::vector<double>& values = subspace.values();
  pairs_.resize(values.size());
  for (int c = 0; c < size_of(pairs_); ++c) pairs_[c].error = estimate_(values[c], subspace.norms()[c]);
  const std::vector<double> magnitudes = is_near_rounding_error(subspace, wanted + 1)
                                             ? pencil_.residual_magnitudes(subspace.vectors(), values)
                                             : std::vector<double>(values.size(), 0.0);

  ++idle_steps_;
  for (int c = 0; c < size_of(pairs_); ++c) {
    Pair& pair = pairs_[c];
    const double residual = subspace.norms()[c].residual;
    const bool settled = pair.at_rounding_error || residual > kStillFalling * pair.residual;
    pair.at_rounding_error = residual <= (settled ? kNearRounding : 1.0) * kEpsilon * magnitudes[c];
    pair.residual = residual;

    if (c >= wanted) continue;
    const bool residual_fell = residual < kStillFalling * pair.best_residual;
    const bool value_fell = values[c] < pair.best_value - 1e-12 * std::abs(values[c]);
    if (residual_fell || value_fell) {
      pair.best_residual = residual;
      pair.best_value = std::min(pair.best_value, values[c]);
      idle_steps_ = 0;
    }
  }
  judge_polishing(magnitudes, wanted);
}

void Convergence::judge_polishing(const std::vector<double>& magnitudes, int wanted) {
  double worst = 0;
  bool within_reach = true;
  for (int c = 0; c < std::min(wanted, size_of(pairs_)); ++c) {
    if (pairs_[c].error <= tolerance_ || pairs_[c].at_rounding_error) continue;
    worst = std::max(worst, pairs_[c].error);
    within_reach = within_reach && pairs_[c].residual <= kWithinReach * kEpsilon * magnitudes[c];
  }
  auto& [is_on, best, idle_steps, patience] = polishing_;
  idle_steps = worst < kStillFalling * best ? 0 : idle_steps + 1;
  best = std::min(best, worst);
  if (idle_steps == 0 || (!is_on && (idle_steps < patience || !within_reach))) return;
  // Each change loses the last step, so it is tried less and less often.
  is_on = !is_on;
  patience *= 2;
  idle_steps = 0;
  best = worst;
}

int Convergence::converged(double share) const {
  const auto passes = [&](const Pair& pair) { return pair.error <= share * tolerance_ || pair.at_rounding_error; };
  return static_cast<int>(std::find_if_not(pairs_.begin(), pairs_.end(), passes) - pairs_.begin());
}

bool Convergence::has_stalled() const {
  return idle_steps_ > kMostIdleSteps;
}

}  // namespace gamblet
