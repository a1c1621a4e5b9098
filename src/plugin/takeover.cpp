#include "plugin/takeover.hpp"

#include <gambletpc.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include <array>
#include <memory>

#include "kernels/panel.hpp"
#include "parallel/convert.hpp"

namespace gamblet {
namespace {

constexpr PetscInt kDefaultStepsPerPanel = 1000;

// An object that had no type gets none again, so that the next solver can choose its own default.
template <class Object>
void set_or_clear_type(Object object, PetscErrorCode (*set_type)(Object, const char*), const std::string& type,
                       const char* plainest) {
  check(set_type(object, type.empty() ? plainest : type.c_str()));
  if (type.empty()) check(PetscObjectChangeTypeName(as_object(object), nullptr));
}

template <class Object>
void replace_type(std::vector<std::function<void()>>& undo, Object object,
                  PetscErrorCode (*set_type)(Object, const char*), const std::string& type, const char* plainest) {
  const std::string theirs = type_of(as_object(object));
  if (theirs == type) return;
  set_or_clear_type(object, set_type, type, plainest);
  undo.emplace_back([=, held = std::make_shared<Handle<Object>>(Handle<Object>::share(object))] {
    if (type_of(as_object(Object(*held))) == type) set_or_clear_type(object, set_type, theirs, plainest);
  });
}

void run_backwards(std::vector<std::function<void()>>& undo) {
  for (; !undo.empty(); undo.pop_back()) undo.back()();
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

std::string type_of(PetscObject object) {
  return object->type_name != nullptr ? object->type_name : "";
}

bool is_named_by_option(PC pc) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(as_object(pc)->options, as_object(pc)->prefix, "-pc_type", &given));
  return given == PETSC_TRUE;
}

// A PC that came with an ST of another type was meant for that, unless an option names it.
void Takeover::claim_st() {
  const bool ksp_has_type = !type_of(as_object(ksp_of(eps_))).empty();
  PC pc = pc_of(eps_);
  ST st = eps_->st;
  if (has_type(st, STSHELL) || has_type(st, STFILTER)) return;
  replace(eps_->categ, EPS_CATEGORY_PRECOND);
  const bool was_other = !type_of(as_object(st)).empty() && !has_type(st, STPRECOND);
  if (was_other) st_was_inverting_ = has_type(st, STSINVERT) || has_type(st, STCAYLEY);
  PetscScalar antishift = 0;
  if (has_type(st, STCAYLEY)) check(STCayleyGetAntishift(st, &antishift));
  if (antishift != 0.0)
    of_objects_.emplace_back([eps = eps_, antishift] { check(STCayleySetAntishift(eps->st, antishift)); });
  replace_st_type(STPRECOND);
  check(STPrecondSetKSPHasMat(st, PETSC_TRUE));
  if (!ksp_has_type) replace_ksp_type(KSPPREONLY);
  if (type_of(as_object(pc)).empty() || (was_other && !is_named_by_option(pc))) claim_pc();
}

void Takeover::resolve_which() {
  if (eps_->which != 0) return;
  replace(eps_->which, st_was_inverting_ ? EPS_TARGET_MAGNITUDE : EPS_SMALLEST_REAL);
  replace(has_chosen_lowest_, !st_was_inverting_);
}

bool Takeover::is_end_unnamed() const {
  return has_chosen_lowest_ && eps_->which == EPS_SMALLEST_REAL;
}

void Takeover::claim_pc() {
  PC pc = pc_of(eps_);
  if (type_of(as_object(pc)).empty()) replace_type(of_pc_type_, pc, PCSetType, PCGAMBLET, PCNONE);
  if (has_type(pc, PCGAMBLET)) return;
  if (own_pc_ == nullptr || !has_type(PC(own_pc_), PCGAMBLET)) own_pc_ = new_pc();
  swap_pc(own_pc_, [](PC own) { check(PCSetType(own, PCGAMBLET)); });
}

void Takeover::replace_st_type(STType type) {
  replace_type(of_objects_, eps_->st, STSetType, type, STSHIFT);
}

void Takeover::replace_ksp_type(KSPType type) {
  replace_type(of_objects_, ksp_of(eps_), KSPSetType, type != nullptr ? type : "", KSPPREONLY);
}

void Takeover::replace_pc(const std::function<void(PC)>& configure) {
  swap_pc(new_pc(), configure);
}

Handle<PC> Takeover::new_pc() const {
  const PetscObject old = as_object(pc_of(eps_));
  Handle<PC> pc;
  check(PCCreate(comm_of(eps_), pc.out()));
  check(PCSetOptionsPrefix(pc, old->prefix));
  check(PetscObjectSetOptions(as_object(PC(pc)), old->options));
  check(PetscObjectIncrementTabLevel(as_object(PC(pc)), old, 0));
  return pc;
}

void Takeover::install_pc(PC pc) {
  KSP ksp = ksp_of(eps_);
  ST st = eps_->st;
  if (st->nmat > 0) reset_if_resized(ksp, st->A[0]);
  check(KSPSetPC(ksp, pc));
  if (st->nmat > 0) reset_if_resized(ksp, st->A[0]);
  forget_set_up(st);
}

void Takeover::swap_pc(PC pc, const std::function<void(PC)>& configure) {
  const auto theirs = std::make_shared<Handle<PC>>(Handle<PC>::share(pc_of(eps_)));
  install_pc(pc);
  configure(pc);
  of_objects_.emplace_back([this, theirs, pc, type = type_of(as_object(pc))] {
    if (pc_of(eps_) == pc && type_of(as_object(pc)) == type) install_pc(*theirs);
  });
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
  const PetscScalar theirs = std::exchange(st->sigma, shift);
  const PetscBool was_set = std::exchange(st->sigma_set, PETSC_TRUE);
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

// SLEPc would try balancing on a basis that does not exist yet, and would switch purification off for good.
void Takeover::resolve_sizes() {
  run_backwards(of_sizes_);
  replace(of_sizes_, eps_->nev, std::min(value_or(eps_->nev, 1), eps_->n));
  replace(of_sizes_, eps_->ncv, std::max(eps_->ncv, eps_->nev));
  replace(of_sizes_, eps_->mpd, value_or(eps_->mpd, eps_->ncv));
  replace(of_sizes_, eps_->max_it,
          value_or(eps_->max_it, kDefaultStepsPerPanel * ((eps_->nev + kWidestPanel - 1) / kWidestPanel)));
  replace(of_sizes_, eps_->balance, EPS_BALANCE_NONE);
  replace(of_sizes_, eps_->purify, PETSC_FALSE);
  replace(of_sizes_, eps_->useds, PETSC_FALSE);
}

void Takeover::watch_sizes(const std::function<void()>& set_up) {
  run_backwards(of_sizes_);
  const std::array settings = {&eps_->nev, &eps_->ncv, &eps_->mpd, &eps_->max_it};
  const std::array theirs = {eps_->nev, eps_->ncv, eps_->mpd, eps_->max_it};
  const EPSWhich which = eps_->which;
  set_up();
  for (int k = 0; k < size_of(settings); ++k) replace(of_sizes_, *settings[k], std::exchange(*settings[k], theirs[k]));
  replace(eps_->which, std::exchange(eps_->which, which));
}

void Takeover::set_pairs(PetscInt count) {
  replace(of_sizes_, eps_->nev, count);
  replace(of_sizes_, eps_->ncv, std::max(eps_->ncv, count));
}

// An ST that works in place has the program's matrix shifted from its set-up to the end of a solve.
void Takeover::give_back() {
  ST st = eps_->st;
  if (st != nullptr && st->matmode == ST_MATMODE_INPLACE && st->state == ST_STATE_SETUP) check(STPostSolve(st));
  const bool has_changed = !of_objects_.empty();
  run_backwards(of_sizes_);
  run_backwards(of_objects_);
  if (st != nullptr && has_changed) forget_set_up(st);
}

void Takeover::give_back_all() {
  give_back();
  run_backwards(of_pc_type_);
}

}  // namespace gamblet
