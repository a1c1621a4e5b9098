// The life of an EPSGAMBLETMLC, apart from its solve: creation, set-up and destruction.
#include <slepc/private/epsimpl.h>

#include "parallel/convert.hpp"
#include "plugin/eps_state.hpp"

namespace gamblet {
namespace {

constexpr PetscInt kDefaultStepsPerPanel = 1000;

void refuse_unsupported(EPS eps) {
  // A target that is not positive is the usual way to ask shift-and-invert for the smallest pairs.
  const bool has_target = eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL;
  const bool smallest = eps->which == EPS_SMALLEST_REAL || eps->which == EPS_SMALLEST_MAGNITUDE;
  require(smallest || (has_target && std::real(eps->target) <= 0), PETSC_ERR_SUP,
          "gambletmlc computes only the smallest eigenvalues (-eps_smallest_real). For the largest use -eps_type "
          "krylovschur, and for interior ones add -st_type sinvert -eps_target");
  require(eps->problem_type != EPS_GHIEP, PETSC_ERR_SUP, kIndefiniteMassMessage);
  PetscBool whole_plane = PETSC_FALSE;
  check(RGIsTrivial(eps->rg, &whole_plane));
  const auto refuse = [](bool asked, const char* feature) {
    require(!asked, PETSC_ERR_SUP, "gambletmlc does not support ", feature, "; use -eps_type krylovschur");
  };
  refuse(whole_plane == PETSC_FALSE, "a region");
  refuse(eps->arbitrary != nullptr, "an arbitrary selection of eigenpairs");
  refuse(eps->extraction != EPS_RITZ, "extraction other than Rayleigh-Ritz");
  refuse(eps->twosided == PETSC_TRUE, "the two-sided variant");
  refuse(eps->stop != EPS_STOP_BASIC && eps->stop != EPS_STOP_USER, "stopping at a threshold");
}

// SLEPc marks vectors that it has not yet taken by a negative count. It would reject zero and surplus ones.
void take_vectors(const Layout& rows, PetscInt& count, Vec*& vectors, Dense& taken) {
  if (count >= 0) return;
  std::vector<Handle<Vec>> held;
  for (PetscInt k = 0; k < -count; ++k) *held.emplace_back().out() = vectors[k];
  count = 0;
  check(PetscFree(vectors));
  taken = import_vectors(rows, {held.begin(), held.end()});
}

// The eigenvectors get their storage only after the solve, when the work blocks are gone, which lowers the peak.
void allocate_estimates(EPS eps) {
  BV vectors = nullptr;
  PetscInt columns = 0;
  check(EPSGetBV(eps, &vectors));
  check(BVGetSizes(vectors, nullptr, nullptr, &columns));
  if (columns > 0) return check(EPSAllocateSolution(eps, 0));
  check(PetscFree4(eps->eigr, eps->eigi, eps->errest, eps->perm));
  check(PetscMalloc4(eps->ncv, &eps->eigr, eps->ncv, &eps->eigi, eps->ncv, &eps->errest, eps->ncv, &eps->perm));
}

PetscErrorCode set_up_sorting(EPS eps) {
  eps->sc->comparison = SlepcCompareSmallestReal;
  eps->sc->comparisonctx = nullptr;
  eps->sc->map = nullptr;
  eps->sc->mapobj = nullptr;
  return PETSC_SUCCESS;
}

PetscErrorCode reset_eps(EPS eps) {
  EpsState& state = *static_cast<EpsState*>(eps->data);
  state.problem.reset();
  state.initial = {};
  state.deflation = {};
  return PETSC_SUCCESS;
}

PetscErrorCode destroy_eps(EPS eps) {
  delete static_cast<EpsState*>(std::exchange(eps->data, nullptr));
  return PETSC_SUCCESS;
}

}  // namespace

EpsState* EpsState::of(EPS eps) {
  require(eps != nullptr, PETSC_ERR_ARG_NULL, "The EPS is null");
  return has_type(eps, EPSGAMBLETMLC) ? static_cast<EpsState*>(eps->data) : nullptr;
}

// A program that was written for another solver has an ST of another type, and a PC that was meant for that.
PetscErrorCode choose_st(EPS eps) {
  return guarded(comm_of(eps), [&] {
    ST st = nullptr;
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(EPSGetST(eps, &st));
    const bool was_other = as_object(st)->type_name != nullptr && !has_type(st, STPRECOND);
    check(STSetType(st, STPRECOND));
    check(STPrecondSetKSPHasMat(st, PETSC_TRUE));
    check(STGetKSP(st, &ksp));
    check(KSPGetPC(ksp, &pc));
    if (as_object(ksp)->type_name == nullptr) check(KSPSetType(ksp, KSPPREONLY));
    if (as_object(pc)->type_name == nullptr || was_other) check(PCSetType(pc, PCGAMBLET));
  });
}

PetscErrorCode set_up_eps(EPS eps) {
  return guarded(comm_of(eps), [&] {
    EpsState& state = *EpsState::of(eps);
    if (eps->which == 0) eps->which = EPS_SMALLEST_REAL;
    refuse_unsupported(eps);
    Mat a = nullptr;
    check(EPSGetOperators(eps, &a, nullptr));
    const Layout rows = layout_of(a);
    take_vectors(rows, eps->nini, eps->IS, state.initial);
    take_vectors(rows, eps->nds, eps->defl, state.deflation);

    check(STSetUp(eps->st));
    if (!state.problem || state.deflation.columns() > 0 || !state.problem->is_current(eps)) {
      state.problem.reset();
      state.problem = std::make_unique<Eigenproblem>(eps, state.deflation, state.skip_decoupled);
    }
    // The matrices have now proved Hermitian, whatever the program declared.
    check(EPSSetProblemType(eps, eps->isgeneralized == PETSC_TRUE ? EPS_GHEP : EPS_HEP));
    eps->nev = value_or(eps->nev, 1);
    eps->ncv = std::max(eps->ncv, eps->nev);
    eps->mpd = value_or(eps->mpd, eps->ncv);
    eps->max_it = value_or(eps->max_it, kDefaultStepsPerPanel * ((eps->nev + kWidestPanel - 1) / kWidestPanel));
    allocate_estimates(eps);
  });
}

PetscErrorCode create_eps(EPS eps) {
  return guarded(comm_of(eps), [&] {
    eps->data = new EpsState;
    eps->categ = EPS_CATEGORY_PRECOND;
    eps->useds = PETSC_FALSE;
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
