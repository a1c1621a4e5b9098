// The life of an EPSGAMBLETMLC, apart from its solve: creation, set-up and destruction.
#include <slepc/private/epsimpl.h>

#include "plugin/eps_state.hpp"
#include "plugin/eps_which.hpp"

namespace gamblet {
namespace {

// The EPS's own place for data belongs to Krylov-Schur.
constexpr const char* kState = "GambletState";

EpsState& state(EPS eps) {
  PetscObject container = nullptr;
  void* pointer = nullptr;
  check(PetscObjectQuery(as_object(eps), kState, &container));
  check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return *static_cast<EpsState*>(pointer);
}

PetscErrorCode choose_st(EPS eps) {
  return guarded_method(eps, [&] {
    if (!state(eps).solve.hand_over().is_on()) state(eps).solve.takeover().claim_st();
  });
}

PetscErrorCode set_up_eps(EPS eps) {
  return guarded_method(eps, [&] { state(eps).solve.set_up(state(eps).settings); });
}

PetscErrorCode set_up_sorting(EPS eps) {
  return guarded_method(eps, [&] {
    HandOver& hand_over = state(eps).solve.hand_over();
    hand_over.is_on() ? hand_over.solver().set_up_sorting() : choose_comparison(eps);
  });
}

PetscErrorCode reset_eps(EPS eps) {
  return guarded_method(eps, [&] {
    SolveState& solve = state(eps).solve;
    solve.clear();
    solve.hand_over().end();
    solve.hand_over().solver().reset();
  });
}

PetscErrorCode destroy_eps(EPS eps) {
  return guarded_method(eps, [&] {
    const std::unique_ptr<EpsState> last(&state(eps));
    check(PetscObjectCompose(as_object(eps), kState, nullptr));
    last->solve.leave();
  });
}

}  // namespace

EpsState* EpsState::of(EPS eps) {
  require(eps != nullptr, PETSC_ERR_ARG_NULL, "The EPS is null");
  return has_type(eps, EPSGAMBLETMLC) ? &state(eps) : nullptr;
}

PetscErrorCode create_eps(EPS eps) {
  return guarded_method(eps, [&] {
    Handle<PetscContainer> container;
    check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
    check(PetscObjectCompose(as_object(eps), kState, as_object(PetscContainer(container))));
    check(PetscContainerSetPointer(container, new EpsState(eps)));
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
