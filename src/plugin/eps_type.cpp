// The life of an EPSGAMBLETMLC, apart from its solve: creation, set-up and destruction.
#include <slepc/private/epsimpl.h>

#include "plugin/eps_state.hpp"
#include "plugin/eps_which.hpp"

namespace gamblet {
namespace {

EpsState& state(EPS eps) {
  return *static_cast<EpsState*>(eps->data);
}

PetscErrorCode choose_st(EPS eps) {
  return guarded_method(eps, [&] { state(eps).solve.takeover().claim_st(); });
}

PetscErrorCode set_up_eps(EPS eps) {
  return guarded_method(eps, [&] { state(eps).solve.set_up(state(eps).settings); });
}

PetscErrorCode set_up_sorting(EPS eps) {
  choose_comparison(eps);
  return PETSC_SUCCESS;
}

PetscErrorCode reset_eps(EPS eps) {
  state(eps).solve.clear();
  return PETSC_SUCCESS;
}

PetscErrorCode destroy_eps(EPS eps) {
  const std::unique_ptr<EpsState> last(static_cast<EpsState*>(std::exchange(eps->data, nullptr)));
  return guarded_method(eps, [&] { last->solve.hand_over(); });
}

}  // namespace

EpsState* EpsState::of(EPS eps) {
  require(eps != nullptr, PETSC_ERR_ARG_NULL, "The EPS is null");
  return has_type(eps, EPSGAMBLETMLC) ? &state(eps) : nullptr;
}

PetscErrorCode create_eps(EPS eps) {
  return guarded_method(eps, [&] {
    eps->data = new EpsState(eps);
    eps->ops->setdefaultst = choose_st;
    eps->ops->setfromoptions = read_eps_options;
    eps->ops->setup = set_up_eps;
    eps->ops->setupsort = set_up_sorting;
    eps->ops->solve = solve_eps;
    eps->ops->view = view_eps;
    eps->ops->reset = reset_eps;
    eps->ops->destroy = destroy_eps;
  });
}

}  // namespace gamblet
