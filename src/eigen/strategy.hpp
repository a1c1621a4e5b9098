// The decisions of the eigensolver. They follow from a few numbers about the block, and need no matrix and no MPI.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "eigen/options.hpp"
#include "kernels/scalar.hpp"
#include "multigrid/options.hpp"

namespace gamblet {

// Locked vectors pass their errors on to later ones, so they must be within this share of the tolerance.
inline constexpr double kLockingShare = 0.5;
// A residual that shrinks by less than this factor in a step has stopped falling.
inline constexpr double kStillFalling = 0.9;
// Within this many rounding errors, polishing may bring a residual down to one.
inline constexpr double kWithinReach = 1000;

struct PairStanding {
  double value = 0;             // its rank
  double error = kInfinity;     // by the user's test
  double residual = kInfinity;  // ||A x - value B x||
  double distance = kInfinity;  // that over ||B x||: about how far the nearest eigenvalue can be
  double rounding = 0;          // the error of computing the residual; zero where it is far too small to matter
  bool at_rounding_error = false;
  double signed_value = 0;
  double uncertainty = kInfinity;  // of the value, from the distance and the rounding errors
  double resolution = 0;           // values that are closer than this may differ by rounding errors alone

  bool passes(double tolerance) const { return error <= tolerance || at_rounding_error; }
  bool is_within_reach() const { return residual <= kWithinReach * rounding; }
};

// The block after a step.
struct Standing {
  std::vector<PairStanding> pairs;  // ascending; fewer than the size while the block is not full
  int size = 0;
  int wanted = 0;  // beyond the locked ones
  int locked = 0;
  int steps = 0;
  double reach = -kInfinity;  // the last value of the reserve

  // The number of leading pairs that pass.
  int converged(double tolerance) const;
};

struct Abilities {
  double shift = 0;
  bool can_shift = false;
  double set_up_steps = 0;  // what a shift costs
  bool takes_single = false;
  bool is_near_inverse = false;  // so that a correction can be subtracted as it is
};

// What comes before the next step, in this order, and that step.
struct Plan {
  bool gives_up = false;
  int lock = 0;      // pairs to lock,
  int new_size = 0;  // and the size of the block then; zero if neither changes
  int reserve = 0;   // Ritz vectors to keep beyond that size, which get no corrections
  std::optional<double> shift;
  Stakes stakes;    // of strengthening the preconditioner
  double stir = 0;  // how much of every other mode to stir into each vector
  RitzSpace space = RitzSpace::kCorrectionsAndLast;
};

// Whether to solve the whole problem by LAPACK.
bool is_dense_best(double dimension, int wanted);
// The number of pairs that are found in all, guards included; and the most that the block holds at once.
int total_size(const EigenOptions& options, int wanted);
int widest_block(const EigenOptions& options);
double share_of_iteration(const EigenOptions& options, const Standing& standing);

class Strategy {
 public:
  // After a dense solve the block has the lowest pairs already, and steps can only refine them.
  Strategy(const EigenOptions& options, double tolerance, bool after_dense_solve = false)
      : options_(options), tolerance_(tolerance), after_dense_solve_(after_dense_solve), stirred_(after_dense_solve) {}

  // Once for each step.
  Plan plan(const Standing& standing, const Abilities& abilities);
  // What has been seen of the rate of convergence no longer holds.
  void note_new_preconditioner() {
    history_.clear();
    widening_ = 0;
  }

  // Returns whether to go on, which is when double precision is still to be tried.
  bool note_breakdown(bool was_single) { return needs_double_ = was_single; }

  // For the directions of a step.
  bool trusts_single_precision(int steps, bool has_vectors) const;
  // Whether the converged pairs cannot yet be trusted to be the lowest.
  bool is_premature(const Standing& standing) const;
  // Whether the block holds all finite pairs that are left, as it does where B has a low rank.
  bool is_exhausted(const Standing& standing) const;
  bool is_polishing() const { return polishing_.is_on; }

 private:
  struct Best {
    double residual = kInfinity;
    double value = kInfinity;
  };
  struct Polishing {
    bool is_on = false;
    double best = kInfinity;  // of the worst distance
    int idle_steps = 0;
    int patience = 1;
    std::vector<double> least_residuals = {};
  };

  bool has_stalled(const Standing& standing);
  bool is_thrown_off(const Standing& standing);
  void judge_polishing(const Standing& standing);
  void plan_locking(const Standing& standing, const Abilities& abilities, Plan& plan) const;
  void plan_growth(const Standing& standing, Plan& plan) const;
  int fitting_size(const Standing& standing, int count) const;
  void widen_if_clustered(const Standing& standing, const Abilities& abilities, double to_go);
  int reserve_beside(const Standing& standing, const Plan& plan) const;
  double steps_to_go(const Standing& standing, double best_rate);
  double steps_at_rate(const Standing& standing, double rate, double of_block) const;
  std::optional<double> better_shift(const Standing& standing, const Abilities& abilities, double to_go,
                                     double ideal_steps);

  EigenOptions options_;
  double tolerance_;
  bool after_dense_solve_;
  std::vector<Best> best_;
  int resized_at_ = 0;  // the step
  int idle_steps_ = 0;
  int steps_not_full_ = 0;
  Polishing polishing_;
  std::deque<std::vector<PairStanding>> history_;  // of the last few steps
  bool stirred_;
  double last_lowest_ = kInfinity;
  int shifts_tried_ = 0;
  int slow_steps_ = 0;  // in a row, behind a narrow gap
  int widening_ = 0;    // of the reserve
  bool needs_double_ = false;
};

}  // namespace gamblet
