// From a matrix to its multigrid.
#pragma once

#include "multigrid/multigrid.hpp"

namespace gamblet {

struct Problem {
  SharedMatrix a;
  Unknowns unknowns;
  bool smooth_is_given = false;  // if not, the constant of a scalar problem is checked, and replaced if it is wrong
  int least_levels = 1;
};

// Collective. An earlier, reusable hierarchy lends its cells and patterns.
std::shared_ptr<Multigrid> build_multigrid(Problem problem, const TransformOptions& transform,
                                           const CycleOptions& cycle, const Hierarchy* earlier);

}  // namespace gamblet
