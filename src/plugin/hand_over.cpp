#include "plugin/hand_over.hpp"

#include <slepc/private/stimpl.h>

#include "eigen/reduction/reduction.hpp"
#include "parallel/factorization.hpp"
#include "parallel/products.hpp"
#include "plugin/eps_which.hpp"
#include "plugin/inner_solver.hpp"

namespace gamblet {
namespace {

using RefusalCause = Refusal::Cause;

// Of a typical row's quotient: a shift of this size is lost beside most eigenvalues, but not in the rounding errors.
constexpr double kSlightShift = 1e-10;

// Krylov-Schur would take a wrong declaration on trust. Zeroed rows and inexact products do it no harm.
std::optional<Matrix> sound_entries(EPS eps, Mat mat, const char* name) {
  constexpr double kGrossAsymmetry = 1e-8;
  if (mat == nullptr || !has_entries(mat)) return std::nullopt;
  Matrix m = import_square_matrix(mat, name, Import::kInPlace);
  if (eps->ishermitian == PETSC_FALSE) return m;
  const RowFlags uncoupled = uncoupled_rows(m);
  if (count_rows(m.comm(), referred_rows(m, uncoupled)) > 0) decouple(m, uncoupled);
  const Array<double> diagonal = real_diagonal(m.local);
  const std::string asymmetry = find_asymmetry(m, diagonal, kGrossAsymmetry);
  require(asymmetry.empty(), PETSC_ERR_ARG_WRONG, name, " ", asymmetry,
          ", and yet the problem is declared Hermitian; use ",
          eps->isgeneralized == PETSC_TRUE ? "-eps_gen_non_hermitian" : "-eps_non_hermitian");
  return m;
}

double typical_quotient(const Matrix& a, const std::optional<Matrix>& b) {
  Array<double> quotients = absolute_row_sums(a.local);
  const Array<double> masses = b ? absolute_row_sums(b->local) : Array<double>(a.owned(), 1.0);
  for (int i = 0; i < a.owned(); ++i) quotients[i] /= masses[i];
  return global_median(a.comm(), quotients);
}

// Below all finite eigenvalues of a saddle-point problem, each constraint gives just one negative pivot.
std::optional<double> shift_below_spectrum(const Matrix& a, const Matrix& b) {
  constexpr int kTries = 7;
  const std::int64_t constraints = count_rows(a.comm(), rows_without_energy(a, b));
  double shift = -kSlightShift * typical_quotient(a, b);
  for (int k = 0; k < kTries; ++k, shift *= 100)
    if (count_negative_eigenvalues(add(a, -shift, b)) == constraints) return shift;
  return std::nullopt;
}

}  // namespace

// The shift stays just off the target, which may be an eigenvalue.
void HandOver::invert_at(Scalar target, double scale) {
  ST st = eps_->st;
  takeover_.replace_st_type(STSINVERT);
  // Slices are not orthogonal to each other beyond their tolerance.
  if (eps_->which == EPS_ALL) return takeover_.replace(eps_->tol, std::min(eps_->tol, SLEPC_DEFAULT_TOL));
  if (eps_->which != EPS_TARGET_REAL) takeover_.replace(eps_->which, EPS_TARGET_MAGNITUDE);
  takeover_.replace(eps_->target, target);
  takeover_.replace(st->sigma, target - kSlightShift * (scale + std::abs(target)));
  takeover_.replace(st->sigma_set, PETSC_TRUE);
}

void HandOver::begin(const Refusal& refusal) {
  takeover_.give_back();
  ST st = eps_->st;
  const std::optional<Matrix> a = sound_entries(eps_, st->A[0], "The matrix A");
  const std::optional<Matrix> b = sound_entries(eps_, st->nmat > 1 ? st->A[1] : nullptr, "The matrix B");
  const RefusalCause cause = refusal.cause();
  if (cause == RefusalCause::kIndefiniteMass && eps_->ispositive == PETSC_TRUE) throw refusal;

  const bool is_programs_st = !type_of(as_object(st)).empty() && !has_type(st, STPRECOND);
  const bool is_inverting = has_type(st, STSINVERT) || has_type(st, STCAYLEY);
  const bool has_target = eps_->which == EPS_TARGET_MAGNITUDE || eps_->which == EPS_TARGET_REAL;
  const bool is_for_lowest = eps_->which == EPS_SMALLEST_REAL || (eps_->which == 0 && !is_inverting);
  const bool may_invert = cause != RefusalCause::kOther && can_factorize(eps_);
  if (may_invert && is_for_lowest && cause == RefusalCause::kNoLowerEnd) {
    const std::optional<double> shift = b ? shift_below_spectrum(*a, *b) : std::nullopt;
    if (!shift) throw refusal;
    invert_at(*shift, 0);
  } else if (may_invert && !is_inverting && (has_target || eps_->which == EPS_SMALLEST_MAGNITUDE)) {
    invert_at(has_target ? eps_->target : 0.0, typical_quotient(*a, b));
  } else if (eps_->which == EPS_ALL && (!is_programs_st || has_type(st, STSHIFT))) {
    invert_at(0, 0);
  } else if (!is_programs_st) {
    takeover_.replace_st_type(STSHIFT);
  }
  if (eps_->which != EPS_ALL)
    choose_inner_solver(eps_, takeover_, is_inverting || (is_programs_st && !has_type(st, STSINVERT)),
                        cause == RefusalCause::kOther);
  reason_ = refusal.reason();
  terms_ = present_terms();
  inform("handed over to ", EPSKRYLOVSCHUR, " with the ST ", type_of(as_object(st)), ". ", reason_);
}

HandOver::Terms HandOver::present_terms() const {
  ST st = eps_->st;
  PC pc = pc_of(eps_);
  return {Fingerprint(st->A[0]),
          Fingerprint(st->nmat > 1 ? st->A[1] : nullptr),
          Fingerprint(st->Pmat_set == PETSC_TRUE ? st->Pmat : nullptr),
          Fingerprint(st->nsplit > 0 ? st->Psplit[0] : nullptr),
          eps_->which,
          eps_->target,
          eps_->inta,
          eps_->intb,
          eps_->problem_type,
          type_of(as_object(st)),
          pc,
          type_of(as_object(pc)),
          unsupported_feature(eps_)};
}

bool HandOver::still_holds() const {
  return is_on() && !on_any_rank(comm_of(eps_), !(terms_ == present_terms()));
}

void HandOver::set_up() {
  const DefaultOptions defaults = mumps_defaults(eps_);
  ST st = eps_->st;
  if (eps_->which == EPS_ALL && !has_type(st, STFILTER)) choose_slicing_solver(solver_.slicing_ksp());
  takeover_.watch_sizes([&] { solver_.set_up(); });
  if (eps_->which != EPS_ALL && eps_->balance == EPS_BALANCE_NONE) Call::back([&] { return STSetUp(st); });
  terms_ = present_terms();
}

void HandOver::end() {
  if (!is_on()) return;
  reason_.clear();
  eps_->ops->computevectors = nullptr;
  takeover_.give_back();
}

}  // namespace gamblet
