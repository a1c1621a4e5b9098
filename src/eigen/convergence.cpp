#include "eigen/convergence.hpp"

namespace gamblet {
namespace {

// A residual is down to rounding below one rounding error, or below this many once it has stopped falling.
constexpr double kNearRounding = 16;

}  // namespace

// Finding the rounding errors takes a pass over the matrices, so it is done only where they may matter. A pair
// that has come down to its own keeps it.
bool Convergence::is_near_rounding_error(const Subspace& subspace, int wanted, bool is_polishing) const {
  for (int c = 0; c < std::min(wanted, size_of(pairs_)); ++c) {
    const Norms& norms = subspace.norms()[c];
    const bool is_idle = is_polishing || norms.residual > kStillFalling * pairs_[c].residual;
    if (pairs_[c].at_rounding_error && norms.residual <= kNearRounding * pairs_[c].rounding) continue;
    if (!(pairs_[c].error <= kLockingShare * tolerance_) &&
        norms.residual <= (is_idle ? kWithinReach : kNearRounding) * kEpsilon * norms.magnitude)
      return true;
  }
  return false;
}

const std::vector<PairStanding>& Convergence::judge(const Subspace& subspace, int wanted, bool is_polishing) {
  const std::vector<double>& values = subspace.values();
  pairs_.resize(values.size());
  for (int c = 0; c < size_of(pairs_); ++c) pairs_[c].error = estimate_(values[c], subspace.norms()[c]);
  std::vector<double> magnitudes;
  if (is_near_rounding_error(subspace, wanted + 1, is_polishing))
    magnitudes = pencil_.residual_magnitudes(subspace.vectors(), values);
  for (int c = 0; c < size_of(pairs_); ++c) {
    PairStanding& pair = pairs_[c];
    const Norms& norms = subspace.norms()[c];
    const bool settled = pair.at_rounding_error || norms.residual > kStillFalling * pair.residual;
    pair.value = pencil_.form().rank(values[c]);
    pair.signed_value = values[c];
    pair.residual = norms.residual;
    pair.distance = norms.residual / norms.bx;
    if (!magnitudes.empty() || !pair.at_rounding_error)
      pair.rounding = magnitudes.empty() ? 0.0 : kEpsilon * magnitudes[c];
    pair.at_rounding_error = norms.residual <= (settled ? kNearRounding : 1.0) * pair.rounding;
    pair.uncertainty = (2 * norms.residual + kNearRounding * pair.rounding) / norms.bx;
    pair.resolution = kNearRounding * kEpsilon * norms.magnitude / norms.bx;
  }
  return pairs_;
}

}  // namespace gamblet
