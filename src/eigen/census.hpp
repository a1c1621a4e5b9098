// How many pairs come before a target or the end of an interval, by Sylvester's law of inertia. All of them must be
// found, so a question with too many is refused.
#pragma once

#include "eigen/preconditioner.hpp"
#include "eigen/problem.hpp"

namespace gamblet {

// Without the pairs of decoupled rows.
struct Count {
  int pairs = 0;  // a lower bound, since a coarse level has higher eigenvalues
  bool is_exact = false;
};

// Counts on the finest level that is small, or that the preconditioner has factorized. All members but count() are
// collective.
class Census {
 public:
  // An interval is counted at once.
  Census(const Eigenproblem& problem, const Preconditioner& preconditioner, int deflated, int wanted);

  // Given the ranks of all Ritz values so far. Most targets have few pairs before them or none, so these are counted
  // only once the block is too narrow for them.
  void watch(const std::vector<PairStanding>& pairs);
  // It may have factorized a finer level.
  void note_new_preconditioner() { is_current_ = false; }

  const Count& count() const { return count_; }

 private:
  void take();
  Count count_before(double rank) const;
  void refuse_interior(int before) const;

  const Eigenproblem& problem_;
  const Preconditioner& preconditioner_;
  int deflated_;
  int wanted_;
  Count count_;
  bool is_current_ = false;
};

}  // namespace gamblet
