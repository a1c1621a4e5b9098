// The state behind an EPSGAMBLETMLC.
#pragma once

#include <gamblet.h>

#include "plugin/solve_state.hpp"

namespace gamblet {

// For the view.
struct LastSolve {
  std::string doubt = "nothing has been solved";  // see Answer
  std::string failure;                            // see Eigensolver
  int start_vectors = 0;
  bool reused_set_up = false;
  double memory = 0;  // the most that a rank's process held at the last step
};

struct EpsState {
  explicit EpsState(EPS eps) : solve(eps) {}

  // Null for an EPS of another type.
  static EpsState* of(EPS eps);

  EpsSettings settings;
  SolveState solve;
  std::vector<std::vector<double>> level_values;  // of the last solve, coarsest first
  LastSolve last;
};

PetscErrorCode read_eps_options(EPS eps, OptionItems items);
PetscErrorCode view_eps(EPS eps, PetscViewer viewer);
PetscErrorCode solve_eps(EPS eps);

PetscErrorCode create_eps(EPS eps);

}  // namespace gamblet
