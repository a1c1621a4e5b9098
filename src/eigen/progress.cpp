#include "eigen/progress.hpp"

#include <cmath>

namespace gamblet {
namespace {

using Cause = Diagnosis::Cause;

// A step that gains fewer e-folds, and lowers no value, is idle. Each cause is blamed after so many of those in a row.
constexpr double kLeastGain = 0.1;
constexpr int kIdleInSingle = 3;
constexpr int kIdleBehindLocked = 8;
constexpr int kIdleAtFloor = 10;
constexpr int kIdleWithCycle = 20;
constexpr int kMostIdle = 50;
// A pair that gains fewer in each step is slow.
constexpr double kLeastRate = 0.2;

// The rate is taken over at least this many steps, in which the ideal rate must gain this many e-folds.
constexpr int kWatchedSteps = 3;
constexpr double kWatchedFolds = 1.5;
// It is trusted for this many times the steps that the block has taken. While a value falls by the given share, the
// block is still finding its modes and the residuals lag behind, so that it is trusted half as far.
constexpr double kHorizon = 8;
constexpr double kSinking = 0.1;
// A relative gap counts as at least the first of these, since it may be that of a multiple eigenvalue, which slows
// nothing; and as the second while the values are unsure.
constexpr double kLeastGap = 1e-3;
constexpr double kUnsureGap = 0.06;
// The gap to the last restart vector is to blame if it is this narrow, with so many steps to go.
constexpr double kNarrowGap = 0.03;
constexpr double kSlow = 20;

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
// Below a block that has sunk, it may be at most this many times farther from the top than before.
constexpr double kMostSinking = 5;
// Closer than this share of the old distance, the shifted matrix would be singular to rounding.
constexpr double kLeastMargin = 1e-8;
constexpr double kTooLateToShift = 100;

int awaited(const BlockState& state) {
  return state.wanted_in_block() + (state.is_premature ? 1 : 0);
}

int open_pairs(const BlockState& state) {
  const auto is_open = [](const PairState& pair) { return pair.folds > 0; };
  return static_cast<int>(std::count_if(state.pairs.begin(), state.pairs.begin() + awaited(state), is_open));
}

// Whether all awaited pairs that do not pass are so.
template <class Test>
bool are_all_open(const BlockState& state, double tolerance, Test test) {
  for (int c = 0; c < awaited(state); ++c)
    if ((c == state.wanted || !state.pairs[c].passes(kLockingShare * tolerance)) && !test(c)) return false;
  return true;
}

// Between the last awaited pair and the given end, relative to the distance from the shift.
double relative_gap(const BlockState& state, double end, double shift) {
  return (end - state.pairs[awaited(state) - 1].key) / std::abs(end - shift);
}

// The e-folds of a step with the exact inverse of A - shift B, which the gap alone limits.
double rate_behind(double gap) {
  const double root = std::sqrt(std::min(0.9, std::max(kLeastGap, gap)));
  return std::log((1 + root) / (1 - root));
}

// A narrow gap is believed only as far as the value before it is sure, and not at all where the block has yet to move
// on.
double ideal_rate(const BlockState& state, double shift) {
  const double top = state.pairs.back().key;
  const double doubt = state.pairs[awaited(state) - 1].distance / (top - shift);
  const double least = state.wanted < size_of(state.pairs) ? std::min(kUnsureGap, doubt * doubt) : kUnsureGap;
  return rate_behind(std::max(least, relative_gap(state, top, shift)));
}

// The pairs to come are expected to take as long as the locked ones did, if there are any.
double with_blocks_to_come(const BlockState& state, double steps_of_block) {
  const double to_come = state.wanted - state.wanted_in_block();
  if (state.locked == 0 || steps_of_block == 0) return steps_of_block * (1 + to_come / state.wanted_in_block());
  return steps_of_block + to_come * state.steps / state.locked;
}

double most_folds(const BlockState& state) {
  double folds = 0;
  for (int c = 0; c < awaited(state); ++c) folds = std::max(folds, state.pairs[c].folds);
  return folds;
}

}  // namespace

void Progress::restart(int steps) {
  history_.clear();
  best_ = {};
  is_polishing_ = false;
  restarted_at_ = steps;
  patience_ = 1;
}

void Progress::record(const BlockState& state) {
  Record now;
  for (int c = 0; c < awaited(state); ++c) {
    now.folds += state.pairs[c].folds;
    now.keys.push_back(state.pairs[c].key);
  }
  if (now.keys.size() != best_.keys.size()) {
    history_.clear();
    best_ = {kInfinity, now.keys};
  }
  bool has_gained = now.folds < best_.folds - kLeastGain;
  for (int c = 0; c < size_of(now.keys); ++c) {
    // About what the value has yet to fall, by its residual.
    const PairState& pair = state.pairs[c];
    const double error = std::min(pair.distance * pair.distance / std::abs(pair.key), kLeastGain * std::abs(pair.key));
    if (!(best_.keys[c] - pair.key > std::max(16 * pair.rounding, kLeastGain * error))) continue;
    best_.keys[c] = now.keys[c];
    has_gained = true;
  }
  if (has_gained) best_.folds = now.folds;
  // Polishing may have to win back what Rayleigh-Ritz has lost, and goes on while it does.
  if (is_polishing_ && !(history_.empty() || history_.back().folds - now.folds > kLeastRate * open_pairs(state))) {
    is_polishing_ = false;
    polish_from_ = state.steps + (patience_ *= 2);
  }
  idle_steps_ = has_gained ? 0 : idle_steps_ + (is_polishing_ ? 0 : 1);
  history_.push_back(std::move(now));
  if (size_of(history_) > kMostIdle) history_.pop_front();
}

Diagnosis Progress::diagnose(const BlockState& state, const Abilities& abilities) {
  record(state);
  if (const Diagnosis stall = diagnose_stall(state); stall.cause != Cause::kNone) return stall;
  const Diagnosis slowness = minds_speed_ && awaited(state) > 0 ? diagnose_slowness(state, abilities) : Diagnosis{};
  if (slowness.cause == Cause::kWrongShift) return slowness;
  if (state.may_grow && is_caught_in_cluster(state, abilities.shift)) return {Cause::kCluster};
  return polishes(state) ? Diagnosis{Cause::kErrorsWithoutEnergy} : slowness;
}

// Rayleigh-Ritz then keeps trading accurate vectors for rough ones whose values are a trifle lower.
bool Progress::is_caught_in_cluster(const BlockState& state, double shift) const {
  constexpr double kClusterGap = 1e-4;
  const int size = size_of(state.pairs);
  if (size_of(history_) <= kWatchedSteps + 1 || size < state.size || size < kColumnGroup) return false;
  const PairState& pair = state.pairs[std::min(awaited(state) - 1, size - kColumnGroup / 2)];
  const double gain = history_[history_.size() - 1 - kWatchedSteps].folds - history_.back().folds;
  const double top = state.pairs.back().key;
  // Among null modes the shift is next to no distance, but then all values are equal to rounding.
  const bool is_one_value = top - state.pairs.front().key <= 16 * state.pairs.front().rounding;
  return (is_one_value || std::max(top - pair.key, pair.distance / 10) < kClusterGap * std::abs(top - shift)) &&
         gain < kLeastRate * kWatchedSteps * open_pairs(state);
}

Diagnosis Progress::diagnose_stall(const BlockState& state) const {
  const auto is_at_floor = [&](int c) { return state.pairs[c].is_at_floor; };
  if (idle_steps_ >= kIdleInSingle && state.is_single) return {Cause::kSinglePrecision};
  if (idle_steps_ >= kIdleBehindLocked && state.locked > 0) return {Cause::kErrorsOfLocked};
  if (idle_steps_ >= kIdleAtFloor && are_all_open(state, tolerance_, is_at_floor)) return {Cause::kRoundingFloor};
  if (idle_steps_ == kIdleWithCycle && !is_polishing_) return {Cause::kPoorCorrector, 0, {kInfinity}};
  return {idle_steps_ > kMostIdle ? Cause::kUnknown : Cause::kNone};
}

// Near the floor, rough errors within stiff regions have next to no energy, but make up the residual. And where a
// multiple eigenvalue reaches beyond the block, Rayleigh-Ritz trades good vectors for worse ones whose values happen to
// be rounded down. Polishing loses the last step, and so is tried less and less often.
bool Progress::polishes(const BlockState& state) {
  const auto may_gain = [&](int c) {
    const PairState& other = state.pairs[std::max(std::min(c, size_of(state.pairs) - 2), 0)];
    const double reach = std::pow(kWithinReach, idle_steps_ > kIdleInSingle ? 3 : 1);
    return state.pairs[c].residual <= reach * state.pairs[c].floor ||
           state.pairs.back().key - other.key <= 16 * state.pairs[c].rounding;
  };
  const auto holds_out = [&](int c) { return state.pairs[c].idle_steps == 0 || !state.pairs[c].is_within_reach(); };
  if ((idle_steps_ > 0 || !are_all_open(state, tolerance_, holds_out)) && state.steps >= polish_from_)
    is_polishing_ = is_polishing_ || are_all_open(state, tolerance_, may_gain);
  return is_polishing_;
}

// At the rate of the last steps, for the pairs in the block. Zero until there is a rate.
double Progress::steps_to_go(const BlockState& state, double best_rate) const {
  const int watched = std::max(kWatchedSteps, static_cast<int>(kWatchedFolds / best_rate));
  const auto is_within_reach = [&](int c) { return state.pairs[c].is_within_reach(); };
  if (std::min(size_of(history_), state.steps) <= watched || are_all_open(state, tolerance_, is_within_reach)) return 0;
  const Record& now = history_.back();
  const Record& then = history_[history_.size() - 1 - watched];
  double horizon = kHorizon * (state.steps - restarted_at_);
  for (int c = 0; c < size_of(now.keys); ++c) {
    if (state.pairs[c].folds == 0 || then.keys[c] - now.keys[c] <= kSinking * std::abs(now.keys[c])) continue;
    horizon /= 2;
    break;
  }
  return std::min(then.folds > now.folds ? watched * now.folds / (then.folds - now.folds) : kInfinity, horizon);
}

// What an exact inverse would not save is the gap's doing, and the rest the corrector's.
Diagnosis Progress::diagnose_slowness(const BlockState& state, const Abilities& abilities) {
  const double best_rate = ideal_rate(state, abilities.shift);
  const double of_block = steps_to_go(state, best_rate);
  const double to_go = with_blocks_to_come(state, of_block);
  const double ideal_of_block = most_folds(state) / best_rate;
  const double ideal_steps =
      of_block > 0 ? to_go * ideal_of_block / of_block : with_blocks_to_come(state, ideal_of_block);
  if (const auto shift = better_shift(state, abilities, to_go, ideal_steps)) return {Cause::kWrongShift, *shift};

  const double gap = relative_gap(state, std::max(state.reach, state.pairs.back().key), abilities.shift);
  narrow_steps_ = gap < kNarrowGap && of_block > kSlow ? narrow_steps_ + 1 : 0;
  if (narrow_steps_ > 0 && narrow_steps_ % kWatchedSteps == 0) return {Cause::kNarrowGap};
  return to_go > ideal_steps ? Diagnosis{Cause::kPoorCorrector, 0, {to_go - ideal_steps, ideal_steps}} : Diagnosis{};
}

// The rate depends on the gaps relative to the distance from the shift. So a new set-up just below the block pays where
// that is a narrow cluster far from the shift, or is slow and has sunk below it. But a few deep wells must not
// draw it away from the rest.
std::optional<double> Progress::better_shift(const BlockState& state, const Abilities& abilities, double to_go,
                                             double ideal_steps) {
  if (!abilities.can_shift || size_of(state.pairs) < 2 || size_of(history_) < 2 || state.locked > 0)
    return std::nullopt;
  const PairState& lowest = state.pairs.front();
  const double top = state.pairs.back().key;
  const double fall = history_[history_.size() - 2].keys.front() - lowest.key;
  const bool is_late = shifts_tried_ >= kEarlyShifts;
  const double margin =
      std::max({kMarginOfSpread * (top - lowest.key), kMarginOfFall * fall, kClearOfRounding * lowest.rounding}) *
      (is_late ? kWideningOfLateMargin : 1);
  const double shift = lowest.key - margin;
  const double distance = lowest.key - abilities.shift;
  const bool has_sunk = -distance > 16 * lowest.rounding && to_go > 2 * kSlow &&
                        (top < abilities.shift || kMostSinking * (top - abilities.shift) > top - shift);
  // A value that is less sure than its distance from the shift may be far above the eigenvalue.
  const bool is_cluster = distance >= kClusterDistance * (top - shift) && margin >= kLeastMargin * distance &&
                          lowest.distance < distance && lowest.error >= kTooLateToShift * tolerance_ &&
                          ideal_steps > 2 * abilities.set_up_steps;
  if (!(has_sunk || is_cluster) ||
      (is_late && state.steps < std::ldexp(kStepsBeforeLateShift, shifts_tried_ - kEarlyShifts)))
    return std::nullopt;
  ++shifts_tried_;
  return shift;
}

}  // namespace gamblet
