// The state behind an EPSGAMBLETMLC.
#pragma once

#include "plugin/eigenproblem.hpp"

namespace gamblet {

struct EpsState {
  // Null for an EPS of another type.
  static EpsState* of(EPS eps);

  EigenOptions options;
  bool skip_decoupled = false;
  bool monitor_levels = false;

  std::unique_ptr<Eigenproblem> problem;
  Dense initial;                                  // these two serve one solve,
  Dense deflation;                                // as in SLEPc's own solvers
  std::vector<std::vector<double>> level_values;  // coarsest first
};

// Makes the ST a plain holder of a preconditioner, by default a PCGAMBLET.
PetscErrorCode choose_st(EPS eps);

PetscErrorCode read_eps_options(EPS eps, OptionItems items);
PetscErrorCode view_eps(EPS eps, PetscViewer viewer);
PetscErrorCode set_up_eps(EPS eps);
PetscErrorCode solve_eps(EPS eps);

PetscErrorCode create_eps(EPS eps);

}  // namespace gamblet
