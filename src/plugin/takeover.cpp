#include "plugin/takeover.hpp"

#include <gambletpc.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <memory>

#include "kernels/panel.hpp"
#include "parallel/convert.hpp"

namespace gamblet {
namespace {

constexpr PetscInt kDefaultStepsPerPanel = 1000;

// Each change is undone only if the program has not made another since.
template <class T>
void replace(std::vector<std::function<void()>>& undo, T& setting, T value) {
  if (setting != value)
    undo.emplace_back([&setting, theirs = std::exchange(setting, value), value] {
      if (setting == value) setting = theirs;
    });
}

// An object that had no type gets none again, so that the next solver can choose its own default.
template <class Object>
void replace_type(std::vector<std::function<void()>>& undo, Object object,
                  PetscErrorCode (*set_type)(Object, const char*), const char* type, const char* plainest) {
  if (has_type(object, type)) return;
  const std::string theirs = as_object(object)->type_name != nullptr ? as_object(object)->type_name : "";
  check(set_type(object, type));
  undo.emplace_back([=, held = std::make_shared<Handle<Object>>(Handle<Object>::share(object))] {
    if (!has_type(object, type)) return;
    check(set_type(object, theirs.empty() ? plainest : theirs.c_str()));
    if (theirs.empty()) check(PetscObjectChangeTypeName(as_object(Object(*held)), nullptr));
  });
}

void run_backwards(std::vector<std::function<void()>>& undo) {
  for (; !undo.empty(); undo.pop_back()) undo.back()();
}

bool is_named_by_option(PC pc) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(as_object(pc)->options, as_object(pc)->prefix, "-pc_type", &given));
  return given == PETSC_TRUE;
}

void forget_set_up(ST st) {
  st->state = ST_STATE_INITIAL;
  st->opready = PETSC_FALSE;
}

// SLEPc resets the KSP only if the ST happens to be set up when it gets matrices of another size.
void reset_if_resized(KSP ksp, Mat a) {
  PetscBool has_matrix = PETSC_FALSE;
  Mat old = nullptr;
  check(KSPGetOperatorsSet(ksp, nullptr, &has_matrix));
  if (has_matrix == PETSC_FALSE) return;
  check(KSPGetOperators(ksp, nullptr, &old));
  if (!(layout_of(old) == layout_of(a))) check(KSPReset(ksp));
}

}  // namespace

KSP ksp_of(EPS eps) {
  ST st = nullptr;
  KSP ksp = nullptr;
  check(EPSGetST(eps, &st));
  check(STGetKSP(st, &ksp));
  return ksp;
}

PC pc_of(EPS eps) {
  PC pc = nullptr;
  check(KSPGetPC(ksp_of(eps), &pc));
  return pc;
}

// The Krylov solvers rely on the category being the default, and SLEPc switches purification off for ours.
Takeover::Takeover(EPS eps) : eps_(eps) {
  eps->categ = EPS_CATEGORY_KRYLOV;
  replace(of_objects_, eps->categ, EPS_CATEGORY_PRECOND);
  replace(of_objects_, eps->purify, PETSC_FALSE);
  eps->useds = PETSC_FALSE;
}

// A PC that came with an ST of another type was meant for that, unless an option names it.
void Takeover::claim_st() {
  KSP ksp = ksp_of(eps_);
  PC pc = pc_of(eps_);
  ST st = eps_->st;
  if (has_type(st, STSHELL)) return;
  const bool was_other = as_object(st)->type_name != nullptr && !has_type(st, STPRECOND);
  if (was_other) st_was_inverting_ = has_type(st, STSINVERT) || has_type(st, STCAYLEY);
  replace_type(of_objects_, st, STSetType, STPRECOND, STSHIFT);
  check(STPrecondSetKSPHasMat(st, PETSC_TRUE));
  if (as_object(ksp)->type_name == nullptr) replace_type(of_objects_, ksp, KSPSetType, KSPPREONLY, KSPPREONLY);
  if (as_object(pc)->type_name == nullptr || (was_other && !is_named_by_option(pc))) claim_pc();
}

void Takeover::claim_pc() {
  replace_type(of_objects_, pc_of(eps_), PCSetType, PCGAMBLET, PCNONE);
}

// The ST sees our shift only for this moment, and never works in place, so the program's matrices stay as they are.
void Takeover::set_up_st(double shift) {
  ST st = eps_->st;
  if (st->matmode == ST_MATMODE_INPLACE || (st->matmode == ST_MATMODE_SHELL && shift == 0)) {
    of_objects_.emplace_back([held = std::make_shared<Handle<ST>>(Handle<ST>::share(st))] { forget_set_up(*held); });
    replace(of_objects_, st->matmode, ST_MATMODE_COPY);
  }
  reset_if_resized(ksp_of(eps_), st->A[0]);
  forget_set_up(st);
  const PetscScalar theirs = st->sigma_set == PETSC_TRUE ? st->sigma : st->defsigma;
  const PetscBool was_set = std::exchange(st->sigma_set, PETSC_TRUE);
  st->sigma = shift;
  check(STSetTransform(st, PETSC_TRUE));
  const PetscErrorCode code = STSetUp(st);
  st->sigma = theirs;
  st->sigma_set = was_set;
  check(code);
  if (st->P == st->A[0] || st->Pmat_set == PETSC_TRUE) return;
  MatNullSpace modes = nullptr;
  check(MatGetNearNullSpace(st->A[0], &modes));
  if (modes != nullptr) check(MatSetNearNullSpace(st->P, modes));
}

// Balancing is for matrices that are not Hermitian, and SLEPc would try it on a basis that does not exist yet.
void Takeover::resolve_sizes() {
  run_backwards(of_sizes_);
  replace(of_sizes_, eps_->nev, std::min(value_or(eps_->nev, 1), eps_->n));
  replace(of_sizes_, eps_->ncv, std::max(eps_->ncv, eps_->nev));
  replace(of_sizes_, eps_->mpd, value_or(eps_->mpd, eps_->ncv));
  replace(of_sizes_, eps_->max_it,
          value_or(eps_->max_it, kDefaultStepsPerPanel * ((eps_->nev + kWidestPanel - 1) / kWidestPanel)));
  replace(of_sizes_, eps_->balance, EPS_BALANCE_NONE);
}

void Takeover::set_pairs(PetscInt count) {
  replace(of_sizes_, eps_->nev, count);
  replace(of_sizes_, eps_->ncv, std::max(eps_->ncv, count));
}

void Takeover::give_back() {
  run_backwards(of_sizes_);
  run_backwards(of_objects_);
  if (eps_->st != nullptr) forget_set_up(eps_->st);
}

}  // namespace gamblet
