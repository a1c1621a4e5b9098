#include "eigen/sizes.hpp"

namespace gamblet {
namespace {

constexpr int kWindow = 48;
constexpr int kMostWidening = 96;
// Locking costs about one step, which it would not win back within this factor of the tolerance.
constexpr double kTooLateToLock = 30;

int round_up(int n, int multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

}  // namespace

bool is_dense_best(double dimension, int wanted) {
  if (dimension > kLargestDenseEigenproblem) return false;
  return dimension <= 200 || wanted >= dimension * std::min(dimension / 3000, 0.5);
}

int Sizes::with_guards(int wanted) const {
  if (options_.guards != kDecide) return wanted + options_.guards;
  return round_up(wanted + std::clamp(wanted / 4, 3, kWidestPanel), kColumnGroup);
}

int Sizes::window() const {
  return std::max(kWindow, round_up(options_.guards, kWidestPanel) + kWidestPanel);
}

// A wide block pays while its vectors come from the coarse levels. Later ones would spend most of their corrections
// waiting behind narrow gaps; as restart vectors they widen those gaps too, and take none.
int Sizes::corrected(int wanted, int locked) const {
  if (!locks_) return with_guards(wanted) + growth_;
  if (is_supplied(wanted + locked)) return wanted > kWidestPanel ? kWidestPanel : with_guards(wanted + locked) - locked;
  if (locked == 0 || !options_.is_accelerated())
    return std::min(with_guards(wanted + locked) - locked, window()) + growth_;
  const int guards = options_.guards == kDecide ? 1 : options_.guards;
  return round_up(std::min(wanted, kWidestPanel - 1) + guards, kColumnGroup) + growth_;
}

int Sizes::restart_vectors(int size, int wanted, int locked) const {
  if (locked == 0 || !options_.is_accelerated() || is_supplied(wanted + locked)) return widening_;
  const int width = std::min(with_guards(wanted + locked) + kColumnGroup, kWindow);
  return widening_ + round_up(std::max(width - size, 0), kColumnGroup);
}

int Sizes::pairs_to_lock(const BlockState& state, double tolerance) const {
  if (!locks_ || (options_.variant == Variant::kPlain && state.wanted <= state.size)) return 0;
  const int last = state.wanted - 1;
  const int lockable = std::min(state.converged(kLockingShare * tolerance), last);
  const int count = lockable >= kWidestPanel || state.size > 2 * kWidestPanel ? kWidestPanel : kColumnGroup;
  const bool is_too_late = last < size_of(state.pairs) && state.pairs[last].error < kTooLateToLock * tolerance;
  return lockable < count || is_too_late ? 0 : count;
}

// Beyond the first window, restart vectors make for more and cheaper steps. They count by their width, so that a limit
// on the iterations allows the same number of corrections either way.
double Sizes::share_of_iteration(const BlockState& state) const {
  return state.locked >= kWindow && options_.is_accelerated() ? std::min(1.0, 1.0 * state.size / kWindow) : 1.0;
}

bool Sizes::may_grow() const {
  return growth_ < kMostWidening;
}

void Sizes::widen() {
  widening_ = std::min(widening_ + kWidestPanel, kMostWidening);
}

}  // namespace gamblet
