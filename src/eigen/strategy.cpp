#include "eigen/strategy.hpp"

#include <cmath>

#include "eigen/block.hpp"

namespace gamblet {
namespace {

// The widest working block with its reserve, unless the guard vectors ask for more. Further pairs come in as the first
// are locked.
constexpr int kWindow = 48;
// How much of every other mode is stirred into each vector, once, on the finest level.
constexpr double kStirredShare = 1e-3;
constexpr int kMostIdleSteps = 50;
constexpr int kMostIdleInSingle = 2;
// Random directions fill a block in one step, unless B has no more to give.
constexpr int kStepsToFill = 3;

// A guard vector has settled when its distance is within this share of the block's values.
constexpr double kSettled = 0.05;
// Behind a gap narrower than this, locked pairs are replaced by more guard vectors, unless there is a reserve.
constexpr double kNarrowGap = 0.06;
// Locking costs about one step, which it would not win back within this factor of the tolerance.
constexpr double kTooLateToLock = 30;

// The reserve grows by a panel each time that the gap to its end has been this narrow, with so many steps to go, for
// some steps in a row.
constexpr double kClusterGap = 0.03;
constexpr double kSlowInCluster = 20;
constexpr int kStepsBeforeWidening = 3;
constexpr int kMostWidening = 96;

// The rate of convergence is taken over at least this many steps, in which the ideal rate must gain this many e-folds.
constexpr int kWatchedSteps = 3;
constexpr double kWatchedFolds = 1.5;
// It is trusted for this many times the steps that the block has taken.
constexpr double kHorizon = 8;
// While a value falls by this share, the block is still finding its modes, and the residuals lag behind its progress.
constexpr double kSinking = 0.1;
constexpr double kHorizonWhileSinking = 4;
// A narrower gap counts as this: it may be that of a multiple eigenvalue, which slows nothing.
constexpr double kLeastGap = 1e-3;
// The error of a zero eigenvalue is relative to nothing. It counts as at most this many e-folds from the tolerance.
constexpr double kMostFolds = 25;

// Early shifts may all fail, while the values are still far above the eigenvalues. Later ones keep a wider margin, and
// each waits for twice the steps of the one before.
constexpr int kEarlyShifts = 3;
constexpr double kStepsBeforeLateShift = 16;
constexpr double kWideningOfLateMargin = 4;
// A shift stays below the lowest value by this share of the block's spread, and this many times its last fall.
constexpr double kMarginOfSpread = 0.3;
constexpr double kMarginOfFall = 5;
// A block is a cluster if the shift is this many times farther from it than a new one would be from its top.
constexpr double kClusterDistance = 2.5;
// Closer than this share of the old distance, the shifted matrix would be singular to rounding.
constexpr double kLeastMargin = 1e-8;
constexpr double kTooLateToShift = 100;
// With this many steps to go, a shift that lies above the lowest value is to blame.
constexpr double kSlowAboveLowest = 40;

int round_up(int n, int multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

bool keeps_reserve(const EigenOptions& options) {
  return options.variant == Variant::kAccelerated && options.guards == kDecide;
}

int wanted_in_block(const Standing& standing) {
  return std::min(standing.wanted, size_of(standing.pairs));
}

// How often the wanted pairs fill the block; at least once.
double wanted_blocks(const Standing& standing) {
  return static_cast<double>(standing.wanted) / wanted_in_block(standing);
}

// The pairs to come are expected to take as long as the locked ones did, if there are any.
double with_blocks_to_come(const Standing& standing, double steps_of_block) {
  if (standing.locked == 0 || steps_of_block == 0) return wanted_blocks(standing) * steps_of_block;
  return steps_of_block + 1.0 * standing.steps / standing.locked * (standing.wanted - wanted_in_block(standing));
}

// Between the last wanted pair and the end of the block, relative to the distance from the shift.
double relative_gap(const Standing& standing, double shift) {
  const double top = standing.pairs.back().value;
  return (top - standing.pairs[wanted_in_block(standing) - 1].value) / std::abs(top - shift);
}

// The e-folds of a step with the exact inverse of A - shift B, which the gap alone limits. A narrow gap is believed
// only as far as the value before it is sure, and not at all where the block has yet to move on.
double ideal_rate(const Standing& standing, double shift) {
  double doubt = kNarrowGap;
  if (standing.wanted < size_of(standing.pairs)) {
    const double distance = standing.pairs[standing.wanted - 1].distance / (standing.pairs.back().value - shift);
    doubt = std::min(doubt, std::max(kLeastGap, distance * distance));
  }
  const double root = std::sqrt(std::min(0.9, std::max(doubt, relative_gap(standing, shift))));
  return std::log((1 + root) / (1 - root));
}

double folds_to_go(const PairStanding& pair, double tolerance) {
  return pair.passes(tolerance) ? 0.0 : std::min(std::log(pair.error / tolerance), kMostFolds);
}

}  // namespace

int Standing::converged(double tolerance) const {
  const auto passes = [&](const PairStanding& pair) { return pair.passes(tolerance); };
  return static_cast<int>(std::find_if_not(pairs.begin(), pairs.end(), passes) - pairs.begin());
}

bool is_dense_best(double dimension, int wanted) {
  if (dimension > kLargestDenseEigenproblem) return false;
  return dimension <= 200 || wanted >= dimension / (dimension <= 2000 ? 8 : 2);
}

int total_size(const EigenOptions& options, int wanted) {
  if (options.guards != kDecide) return wanted + options.guards;
  return round_up(wanted + std::clamp(wanted / 4, 3, kWidestPanel), kColumnGroup);
}

int widest_block(const EigenOptions& options) {
  return std::max(kWindow, round_up(options.guards, kWidestPanel) + kWidestPanel);
}

// Beyond the first window, a reserve makes for more and cheaper steps. They count by their width, so that a limit on
// the iterations allows the same number of corrections either way.
double share_of_iteration(const EigenOptions& options, const Standing& standing) {
  return standing.locked >= kWindow && keeps_reserve(options) ? 1.0 * standing.size / kWindow : 1.0;
}

Plan Strategy::plan(const Standing& standing, const Abilities& abilities) {
  Plan plan;
  plan.gives_up = has_stalled(standing) || (after_dense_solve_ && standing.converged(tolerance_) == standing.size);
  plan.space = ritz_space(options_, standing.steps);
  steps_not_full_ = size_of(standing.pairs) < standing.size ? steps_not_full_ + 1 : 0;
  judge_polishing(standing);
  needs_double_ = needs_double_ || polishing_.is_on || idle_steps_ > kMostIdleInSingle || steps_not_full_ > 1;
  plan_locking(standing, abilities, plan);
  plan_growth(standing, plan);
  if (plan.new_size > 0) {
    resized_at_ = standing.steps;
    best_.clear();
    history_.clear();
    polishing_ = {};
    stirred_ = stirred_ && plan.new_size == size_of(standing.pairs) - plan.lock;
  } else if (options_.variant == Variant::kAccelerated && wanted_in_block(standing) > 0) {
    const double best_rate = ideal_rate(standing, abilities.shift);
    const double of_block = steps_to_go(standing, best_rate);
    const double to_go = with_blocks_to_come(standing, of_block);
    const double ideal_steps = steps_at_rate(standing, best_rate, of_block);
    plan.shift = better_shift(standing, abilities, to_go, ideal_steps);
    if (!plan.shift) plan.stakes = {std::max(to_go - ideal_steps, 0.0), ideal_steps};
    if (!plan.shift) widen_if_clustered(standing, abilities, of_block);
  }
  plan.reserve = reserve_beside(standing, plan);
  if (plan.space == RitzSpace::kCoarseAndCorrected) return plan;
  if (!std::exchange(stirred_, true)) plan.stir = kStirredShare;
  if (polishing_.is_on && abilities.is_near_inverse) plan.space = RitzSpace::kCorrected;
  return plan;
}

// The first step from random vectors makes them nearly dependent.
bool Strategy::trusts_single_precision(int steps, bool has_vectors) const {
  return !needs_double_ && !after_dense_solve_ && has_vectors &&
         ritz_space(options_, steps) == RitzSpace::kCorrectionsAndLast;
}

// While the first guard vector is far from any eigenvector, it may yet sink below the converged pairs. That matters
// when those came from the user.
bool Strategy::is_premature(const Standing& standing) const {
  if (after_dense_solve_ || standing.wanted >= size_of(standing.pairs) ||
      standing.converged(tolerance_) != standing.wanted)
    return false;
  const PairStanding& guard = standing.pairs[standing.wanted];
  const double scale = std::max(-standing.pairs.front().value, standing.pairs.back().value);
  return guard.distance > kSettled * scale && !guard.at_rounding_error;
}

bool Strategy::is_exhausted(const Standing& standing) const {
  return (after_dense_solve_ || steps_not_full_ >= kStepsToFill) && size_of(standing.pairs) < standing.size &&
         standing.converged(tolerance_) == size_of(standing.pairs);
}

bool Strategy::has_stalled(const Standing& standing) {
  best_.resize(standing.pairs.size());
  ++idle_steps_;
  for (int c = 0; c < wanted_in_block(standing); ++c) {
    const PairStanding& pair = standing.pairs[c];
    const bool value_fell = pair.value < best_[c].value - 1e-12 * std::abs(pair.value);
    if (!value_fell && !(pair.residual < kStillFalling * best_[c].residual)) continue;
    best_[c] = {pair.residual, std::min(best_[c].value, pair.value)};
    idle_steps_ = 0;
  }
  return idle_steps_ > kMostIdleSteps;
}

// Whether a residual that was near its rounding error has risen again.
bool Strategy::is_thrown_off(const Standing& standing) {
  constexpr double kRise = 1.5;
  std::vector<double>& least = polishing_.least_residuals;
  least.resize(wanted_in_block(standing), kInfinity);
  bool has_risen = false;
  for (int c = 0; c < size_of(least); ++c) {
    const PairStanding& pair = standing.pairs[c];
    has_risen = has_risen || (pair.is_within_reach() && pair.residual > kRise * std::max(least[c], pair.rounding));
    least[c] = std::min(least[c], pair.residual);
  }
  return has_risen;
}

// Near the rounding error, Rayleigh-Ritz cannot see rough errors within stiff regions, which have next to no energy but
// make up the residual. And where a multiple eigenvalue reaches beyond the block, it trades good vectors for worse ones
// whose values happen to be rounded down. Steps that just subtract the corrections do neither.
void Strategy::judge_polishing(const Standing& standing) {
  double worst = 0;
  bool within_reach = true;
  for (int c = 0; c < wanted_in_block(standing); ++c) {
    const PairStanding& pair = standing.pairs[c];
    if (pair.passes(tolerance_)) continue;
    worst = std::max(worst, pair.distance);
    const int other = std::max(std::min(c, size_of(standing.pairs) - 2), 0);
    const bool is_tied = standing.pairs.back().value - standing.pairs[other].value <= pair.resolution;
    within_reach = within_reach && (is_tied || pair.is_within_reach());
  }
  const bool is_harmful = is_thrown_off(standing) && !polishing_.is_on;
  auto& [is_on, best, idle_steps, patience, least_residuals] = polishing_;
  idle_steps = worst <= kStillFalling * best && !is_harmful ? 0 : idle_steps + 1;
  best = std::min(best, worst);
  if (idle_steps == 0 || (!is_on && (idle_steps < patience || !within_reach))) return;
  // Each change loses the last step, so it is tried less and less often.
  is_on = !is_on;
  patience *= 2;
  idle_steps = 0;
  best = worst;
}

void Strategy::plan_locking(const Standing& standing, const Abilities& abilities, Plan& plan) const {
  if (after_dense_solve_ || (options_.variant == Variant::kPlain && standing.wanted <= standing.size)) return;
  const int last = standing.wanted - 1;
  const int lockable = std::min(standing.converged(kLockingShare * tolerance_), last);
  const int count = lockable >= kWidestPanel || standing.size > 2 * kWidestPanel ? kWidestPanel : kColumnGroup;
  if (lockable < count) return;
  if (last < size_of(standing.pairs) && standing.pairs[last].error < kTooLateToLock * tolerance_) return;
  const bool needs_guards =
      options_.guards == kDecide && !keeps_reserve(options_) && relative_gap(standing, abilities.shift) < kNarrowGap;
  plan.lock = count;
  plan.new_size = std::max(fitting_size(standing, count), standing.size - (needs_guards ? 0 : count));
}

// More pairs are wanted than at first where some turn out to lie before a target.
void Strategy::plan_growth(const Standing& standing, Plan& plan) const {
  if (!after_dense_solve_ && plan.lock == 0 && standing.size < fitting_size(standing, 0))
    plan.new_size = fitting_size(standing, 0);
}

// Once so many more pairs are locked. A wide block pays while its vectors come from the coarse levels. Later ones would
// spend most of their corrections waiting behind narrow gaps; in reserve they widen those gaps too, and take none.
int Strategy::fitting_size(const Standing& standing, int count) const {
  const int locked = standing.locked + count;
  if (locked > 0 && keeps_reserve(options_))
    return std::min(round_up(standing.wanted - count + 1, kColumnGroup), kWidestPanel);
  return std::min(total_size(options_, standing.wanted + standing.locked) - locked, widest_block(options_));
}

// A cluster that reaches beyond the reserve is resolved only at the pace of its own gaps.
void Strategy::widen_if_clustered(const Standing& standing, const Abilities& abilities, double to_go) {
  const double reach = std::max(standing.reach, standing.pairs.back().value);
  const double gap = (reach - standing.pairs[wanted_in_block(standing) - 1].value) / std::abs(reach - abilities.shift);
  slow_steps_ = gap < kClusterGap && to_go > kSlowInCluster ? slow_steps_ + 1 : 0;
  if (slow_steps_ < kStepsBeforeWidening) return;
  slow_steps_ = 0;
  widening_ = std::min(widening_ + kWidestPanel, kMostWidening);
}

int Strategy::reserve_beside(const Standing& standing, const Plan& plan) const {
  if (!keeps_reserve(options_) || after_dense_solve_) return 0;
  if (standing.locked + plan.lock == 0) return widening_;
  const int width = std::min(total_size(options_, standing.wanted + standing.locked) + kColumnGroup, kWindow);
  return widening_ + std::max(width - (plan.new_size > 0 ? plan.new_size : standing.size), 0);
}

// At the rate of the last steps, for the pairs in the block. Zero until there is a rate.
double Strategy::steps_to_go(const Standing& standing, double best_rate) {
  if (!history_.empty() && history_.back().size() != standing.pairs.size()) history_.clear();
  if (standing.steps > 0) history_.push_back(standing.pairs);
  const int watched = std::max(kWatchedSteps, static_cast<int>(kWatchedFolds / best_rate));
  if (size_of(history_) <= watched) return 0;
  history_.erase(history_.begin(), history_.end() - watched - 1);
  double to_go = 0;
  double gained = 0;
  double horizon = kHorizon;
  for (int c = 0; c < wanted_in_block(standing); ++c) {
    const PairStanding& pair = standing.pairs[c];
    if (pair.passes(tolerance_) || pair.is_within_reach()) continue;
    to_go += folds_to_go(pair, tolerance_);
    gained += std::log(history_.front()[c].residual / pair.residual);
    if (history_.front()[c].value - pair.value > kSinking * std::abs(pair.value)) horizon = kHorizonWhileSinking;
  }
  if (to_go == 0) return 0;
  return std::min(gained > 0 ? watched * to_go / gained : kInfinity, horizon * (standing.steps - resized_at_));
}

// Once pairs are locked, the block may be all but done while others are still to come. Those gain as its slowest pair
// does, which needs `of_block` steps as things are.
double Strategy::steps_at_rate(const Standing& standing, double rate, double of_block) const {
  const int wanted = wanted_in_block(standing);
  double folds = folds_to_go(standing.pairs[wanted - 1], tolerance_);
  if (standing.locked == 0 || of_block == 0) return wanted_blocks(standing) * folds / rate;
  for (int c = 0; c < wanted; ++c) folds = std::max(folds, folds_to_go(standing.pairs[c], tolerance_));
  return with_blocks_to_come(standing, of_block) * folds / (rate * of_block);
}

// The rate depends on the gaps relative to the distance from the shift. So a new set-up just below the block pays where
// that is a narrow cluster far from the shift, or has sunk below it.
std::optional<double> Strategy::better_shift(const Standing& standing, const Abilities& abilities, double to_go,
                                             double ideal_steps) {
  if (!abilities.can_shift || after_dense_solve_ || size_of(standing.pairs) < std::max(standing.size, 2) ||
      standing.locked > 0)
    return std::nullopt;
  const PairStanding& lowest = standing.pairs.front();
  const double fall = std::exchange(last_lowest_, lowest.value) - lowest.value;
  const double spread = standing.pairs.back().value - lowest.value;
  const double least_margin = std::max(kMarginOfSpread * spread, kMarginOfFall * fall);
  const bool is_late = shifts_tried_ >= kEarlyShifts;
  const double margin = is_late ? kWideningOfLateMargin * least_margin : least_margin;
  const double distance = lowest.value - abilities.shift;
  const bool has_sunk = -distance > std::max(kSettled * spread, lowest.resolution) && to_go > kSlowAboveLowest;
  // A value that is less sure than its distance from the shift may be far above the eigenvalue.
  const bool is_cluster = distance >= kClusterDistance * (spread + margin) && margin >= kLeastMargin * distance &&
                          lowest.distance < distance && lowest.error >= kTooLateToShift * tolerance_ &&
                          ideal_steps > 2 * abilities.set_up_steps;
  if (has_sunk) return lowest.value - least_margin * std::pow(4, shifts_tried_++);
  if (!is_cluster || (is_late && standing.steps < std::ldexp(kStepsBeforeLateShift, shifts_tried_ - kEarlyShifts)))
    return std::nullopt;
  ++shifts_tried_;
  return lowest.value - margin;
}

}  // namespace gamblet
