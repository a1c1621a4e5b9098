#include "eigen/convergence.hpp"

namespace gamblet {
namespace {

// A residual that shrinks by less than this factor in a step has stopped falling.
constexpr double kStillFalling = 0.9;
// A block of null modes has no scale of its own, and borrows a share of the rows' median quotient.
constexpr double kScaleOfNullModes = 1e-10;
// Rows that are far softer than the rest have floors that the errors of other vectors hide. After so many idle steps,
// one rounding error of the block's largest value will do; or after five times as many, where that is not far from
// their own.
constexpr int kIdleAmongOthers = 6;
// A hidden mode shows once the first guard vector is more accurate than the noise that it was given: to this share of
// the gap behind the wanted pairs, or to this error. If those have come from noise to that error, a rough guard will
// do.
constexpr double kSettled = 1e-3;
constexpr double kAccurate = 1e-6;
constexpr double kRoughlySettled = 0.05;

}  // namespace

int BlockState::converged(double tolerance) const {
  const auto passes = [&](const PairState& pair) { return pair.passes(tolerance); };
  return static_cast<int>(std::find_if_not(pairs.begin(), pairs.end(), passes) - pairs.begin());
}

// Finding the floors takes a pass over the matrices, so it is done only where they may matter. A pair that has come
// down to its own keeps it.
bool Convergence::is_near_floor(const SearchSpace& space, int wanted) const {
  for (int c = 0; c < std::min(wanted, size_of(pairs_)); ++c) {
    const Norms& norms = space.norms()[c];
    const PairState& pair = pairs_[c];
    if (pair.error <= kLockingShare * test_.tolerance) continue;
    if (pair.is_at_floor && norms.residual <= kNearRounding * pair.floor) continue;
    const bool is_idle = pair.floor > 0 || pair.idle_steps > 0;
    const double reach = is_idle ? kWithinReach * (pair.idle_steps > 1 ? kWithinReach : 1) : kNearRounding;
    if (norms.residual <= reach * kEpsilon * norms.magnitude) return true;
  }
  return false;
}

// A measurement takes products of its own, so it is made only as a pair comes to pass.
void Convergence::confirm(const SearchSpace& space, int column) {
  PairState& pair = pairs_[column];
  const auto passes = [&] { return pair.error <= test_.tolerance || pair.is_at_floor; };
  if (passes() && !pair.is_confirmed) {
    Array<Scalar> x(space.vectors().rows());
    for (int i = 0; i < size_of(x); ++i) x[i] = space.vectors()(i, column);
    const auto [error, norms] = test_.measure(space.values()[column], std::move(x));
    if (const double ratio = error / std::exchange(pair.error, error); std::isnormal(ratio)) pair.calibration *= ratio;
    pair.is_at_floor = pair.is_at_floor && norms.residual <= kNearRounding * kEpsilon * norms.magnitude;
  }
  pair.is_confirmed = passes();
}

// Rough errors in stiff rows can hide smooth ones under the floor. These show in the value, which must be at rest.
const std::vector<PairState>& Convergence::judge(const SearchSpace& space, int wanted, bool is_dense_solve) {
  const std::vector<double>& values = space.values();
  const Pencil& pencil = space.pencil();
  pairs_.resize(values.size());
  double scale = kScaleOfNullModes * pencil.median_quotient();
  double blur = 0;
  for (int c = 0; c < size_of(pairs_); ++c) {
    PairState& pair = pairs_[c];
    const Norms& norms = space.norms()[c];
    const double residual = norms.residual;
    pair.error = pair.calibration * test_.error(values[c], norms);
    pair.idle_steps = residual < kStillFalling * pair.least_residual ? 0 : pair.idle_steps + 1;
    if (pair.idle_steps == 0) pair.least_residual = residual;
    if (pair.is_at_floor || residual < std::abs(values[c]) * norms.bx) scale = std::max(scale, std::abs(values[c]));
    if (c <= wanted) blur = std::max(blur, norms.rounding);
  }
  std::vector<Magnitude> magnitudes;
  if (is_near_floor(space, wanted + 1)) magnitudes = pencil.residual_magnitudes(space.vectors(), values);
  for (int c = 0; c < size_of(pairs_); ++c) {
    PairState& pair = pairs_[c];
    const Norms& norms = space.norms()[c];
    pair.rounding = std::max(norms.rounding, kEpsilon * scale);
    pair.distance = norms.residual / norms.bx;
    const bool has_stopped = is_dense_solve || pair.is_at_floor || pair.idle_steps > 0;
    const bool is_at_rest = is_dense_solve || std::abs(values[c] - pair.value) <=
                                                  kNearRounding * pair.rounding + test_.tolerance * std::abs(values[c]);
    if (!magnitudes.empty()) {
      // The errors of long rows count only once polishing has had its turn.
      pair.counts_growth = pair.counts_growth || pair.idle_steps > kIdleAmongOthers;
      pair.floor = kEpsilon * (pair.counts_growth ? magnitudes[c].with_growth : magnitudes[c].plain);
    } else if (!pair.is_at_floor) {
      pair.floor = 0;
    }
    const bool is_hopeless = kWithinReach * pair.floor < kEpsilon * scale * norms.bx;
    const bool is_null = pair.idle_steps >= (is_hopeless ? 1 : 5) * kIdleAmongOthers &&
                         pair.distance <= std::max(kEpsilon * scale, blur) &&
                         std::abs(values[c]) <= kScaleOfNullModes * std::max(scale, pencil.median_quotient());
    pair.is_at_floor = is_at_rest && (is_null || norms.residual <= (has_stopped ? kNearRounding : 1.0) * pair.floor);
    if (test_.measure) confirm(space, c);
    pair.floor_counts = !test_.has_last_word && blur <= kMostBlur * scale;
    pair.key = pencil.form().sort_key(values[c]);
    pair.value = values[c];
    pair.residual = norms.residual;
    pair.uncertainty = 2 * pair.distance + kNearRounding * std::max(pair.floor / norms.bx, pair.rounding);
    const double to_floor = norms.residual / (kEpsilon * (magnitudes.empty() ? norms.magnitude : magnitudes[c].plain));
    pair.folds = pair.is_at_floor ? 0.0 : std::log(std::min(pair.error / (kLockingShare * test_.tolerance), to_floor));
    if (!(pair.folds > 0)) pair.folds = 0;
  }
  return pairs_;
}

void Convergence::judge_guard(BlockState& state, bool had_start_space) const {
  if (state.wanted >= size_of(state.pairs) || state.converged(test_.tolerance) < state.wanted) return;
  PairState& guard = state.pairs[state.wanted];
  const PairState& last = state.pairs[state.wanted - 1];
  const double top = state.pairs.back().key;
  const bool is_accurate = !had_start_space && (last.error <= kAccurate || last.is_at_floor);
  const double settled =
      is_accurate ? kRoughlySettled * std::max(-state.pairs.front().key, top) : kSettled * (top - last.key);
  state.is_premature = guard.distance > settled && guard.error > kAccurate && !guard.is_at_floor;
  if (state.is_premature) guard.folds = std::log(std::min(guard.distance / settled, guard.error / kAccurate));
}

}  // namespace gamblet
