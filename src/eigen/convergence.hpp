// How far each Ritz pair is from convergence, and from the floor that rounding errors set.
#pragma once

#include "eigen/space/search_space.hpp"

namespace gamblet {

// Locked vectors pass their errors on to later ones, so they must be within this share of the tolerance.
inline constexpr double kLockingShare = 0.5;
// Within this factor of its floor, polishing may bring a residual down to it.
inline constexpr double kWithinReach = 1000;

struct PairState {
  double key = 0;  // see Form::sort_key
  double value = kInfinity;
  double error = kInfinity;        // by the program's test
  double residual = kInfinity;     // ||A x - value B x||
  double distance = kInfinity;     // that over ||B x||: about how far the nearest eigenvalue can be
  double folds = 0;                // by how many factors of e the residual has yet to fall
  double floor = 0;                // the error of computing the residual; zero where it is far too small to matter
  double rounding = 0;             // that of the value
  double uncertainty = kInfinity;  // of the value, from the distance and the rounding errors
  double least_residual = kInfinity;
  int idle_steps = 0;         // since that last fell
  double calibration = 1;     // the true error over its estimate, as last measured
  bool is_confirmed = false;  // it has passed ever since
  bool is_at_floor = false;
  bool counts_growth = false;  // of the errors in long rows, in the floor
  bool floor_counts = false;   // as convergence

  bool passes(double tolerance) const { return error <= tolerance || (is_at_floor && floor_counts); }
  bool is_within_reach() const { return residual <= kWithinReach * floor; }
};

// The block after a step.
struct BlockState {
  std::vector<PairState> pairs;  // by their keys; fewer than the size if B has no more to give
  int size = 0;
  int wanted = 0;  // beyond the locked ones
  int locked = 0;
  int steps = 0;
  double reach = -kInfinity;  // the key of the last restart vector
  bool is_single = false;
  bool may_grow = false;
  bool is_premature = false;  // the wanted pairs pass, but the first guard vector may yet sink below them

  // The number of leading pairs that pass.
  int converged(double tolerance) const;
  int wanted_in_block() const { return std::min(wanted, size_of(pairs)); }
};

struct ConvergenceTest {
  double tolerance = 0;
  std::function<double(double value, const Norms& norms)> error;
  // Where that is only an estimate, this is collective, and gives a pair's true error and norms.
  std::function<std::pair<double, Norms>(double value, Array<Scalar> x)> measure = {};
  bool has_last_word = false;  // so that the floor counts for nothing
};

class Convergence {
 public:
  explicit Convergence(ConvergenceTest test) : test_(std::move(test)) {}

  // Collective, for a space whose residuals have just been found. Those of a dense solve need no steps to settle.
  const std::vector<PairState>& judge(const SearchSpace& space, int wanted, bool is_dense_solve);
  // Once the number of wanted pairs is known. After a start space, those may have converged without a step.
  void judge_guard(BlockState& state, bool had_start_space) const;
  void note_locked(int count) { pairs_.erase(pairs_.begin(), pairs_.begin() + count); }
  void restart() { pairs_.clear(); }

 private:
  bool is_near_floor(const SearchSpace& space, int wanted) const;
  void confirm(const SearchSpace& space, int column);

  ConvergenceTest test_;
  std::vector<PairState> pairs_;
};

}  // namespace gamblet
