// Whether a target or an interval is best reached from the end of the spectrum, or by shift-and-invert.
#pragma once

#include <slepceps.h>

#include "eigen/reduction/problem.hpp"

namespace gamblet {

class InteriorChoice {
 public:
  // The problem must outlive it.
  InteriorChoice(EPS eps, const Eigenproblem& problem) : eps_(eps), problem_(problem) {}

  // Collective; see PlaceReport. Throws a Refusal where the pairs before the place would cost more than a factor.
  void weigh(int before, int wanted, bool hands_over);

 private:
  bool can_invert() const;
  bool is_inversion_cheaper(int before, int wanted, bool hands_over);

  EPS eps_;
  const Eigenproblem& problem_;
  std::optional<FactorCost> factor_;
};

}  // namespace gamblet
