// How many pairs come before a sort key, by Sylvester's law of inertia.
#pragma once

#include "eigen/convergence.hpp"
#include "eigen/reduction/problem.hpp"

namespace gamblet {

// Without the pairs that were set aside.
struct Count {
  double key = -kInfinity;
  int pairs = 0;  // a lower bound, since a coarse level has higher eigenvalues
  bool is_exact = false;

  // The count is made just short of its key, which keeps the matrix regular where that is a round eigenvalue.
  double edge() const { return key - 1e-9 * std::abs(key); }
};

// The sort keys between which a target or an interval lies.
struct Place {
  explicit Place(const Eigenproblem& problem);

  double near;
  double far;
};

// Collective. All pairs before a place must be found too. This is told their number as far as it is known, and that of
// the wanted ones. It may throw.
using PlaceReport = std::function<void(int before, int wanted)>;

// Collective. From a few products, and so only where a fair share of all pairs lie before the place: a likely lower
// bound for their number.
int estimate_pairs_before(const Eigenproblem& problem);

// All members but count() are collective.
class InertiaCount {
 public:
  // The pairs before a place are counted on the finest level that is small, or that the corrector has factorized; for
  // an interval, at once.
  InertiaCount(const Eigenproblem& problem, const Corrector& corrector, int deflated, int wanted, PlaceReport report);

  // Given all pairs so far. Most targets have few before them or none, so these are counted only once the block is too
  // narrow for them.
  void watch(const std::vector<PairState>& pairs);
  // It may have factorized a finer level.
  void note_new_corrector() { is_current_ = count_.is_exact; }
  // Makes an exact count, or says why not. Unless it was asked for, it must be cheap beside so many steps.
  std::string verify(double key, std::optional<bool> is_asked, int steps);

  const Count& count() const { return count_; }

 private:
  void count_before_place();
  Count count_before(double key, int level) const;

  const Eigenproblem& problem_;
  const Corrector& corrector_;
  int deflated_;
  int wanted_;
  PlaceReport report_;
  Count count_;
  bool is_current_ = false;
};

}  // namespace gamblet
