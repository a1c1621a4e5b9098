// The history of a solve, its rate, and what holds it back. It follows from a few numbers, with no matrix and no MPI.
#pragma once

#include <deque>

#include "eigen/convergence.hpp"

namespace gamblet {

struct Diagnosis {
  enum class Cause : std::uint8_t {
    kNone,
    kSinglePrecision,
    kErrorsWithoutEnergy,  // which Rayleigh-Ritz cannot see
    kErrorsOfLocked,
    kWrongShift,
    kMissingPair,  // by a count
    kCluster,      // that reaches beyond the block
    kNarrowGap,
    kPoorCorrector,
    kRoundingFloor,  // nothing helps against these two
    kUnknown,
  };

  Cause cause = Cause::kNone;
  double shift = 0;    // a better one
  Stakes stakes = {};  // of a better corrector
};

class Progress {
 public:
  // Only a solve that is after speed has its slowness diagnosed. The others run as the paper has them, until they
  // stall.
  Progress(double tolerance, bool minds_speed) : tolerance_(tolerance), minds_speed_(minds_speed) {}

  // Once for each step.
  Diagnosis diagnose(const BlockState& state, const Abilities& abilities);
  // For when the block has other columns.
  void restart(int steps);
  // What has been seen of the rate no longer holds.
  void note_new_corrector() { history_.clear(); }

 private:
  struct Record {
    double folds = 0;          // that the awaited pairs have yet to gain, in all
    std::vector<double> keys;  // theirs
  };

  void record(const BlockState& state);
  bool is_caught_in_cluster(const BlockState& state, double shift) const;
  bool polishes(const BlockState& state);
  Diagnosis diagnose_stall(const BlockState& state) const;
  Diagnosis diagnose_slowness(const BlockState& state, const Abilities& abilities);
  double steps_to_go(const BlockState& state, double best_rate) const;
  std::optional<double> better_shift(const BlockState& state, const Abilities& abilities, double to_go,
                                     double ideal_steps);

  double tolerance_;
  bool minds_speed_;
  std::deque<Record> history_;
  Record best_;
  int idle_steps_ = 0;  // since that was last beaten
  int restarted_at_ = 0;
  bool is_polishing_ = false;
  int polish_from_ = 0;  // this step on,
  int patience_ = 1;     // and then after so many more
  int narrow_steps_ = 0;
  int shifts_tried_ = 0;
};

}  // namespace gamblet
