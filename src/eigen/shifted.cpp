#include "eigen/shifted.hpp"

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Times a column's value. The coarse shift is far beyond it, as the best polynomial of the second degree has it.
constexpr double kSmootherShift = 1;
constexpr double kCorrectionShift = 3;
// Of the lowest mode, whose share of the cycle's error grows with it. Once it is locked, most of that is projected out.
constexpr double kMostMagnification = 20;
constexpr double kMostMagnificationOfLocked = 500;

// K with its negative row sums raised to zero. Under a potential with wells this fills the wells alone, and so stays a
// good preconditioner for the modes outside them, which a uniform shift would not.
Matrix with_wells_filled(const Matrix& k) {
  Array<double> lift(k.owned());
  for (int i = 0; i < k.owned(); ++i) {
    const auto first = k.local.value.begin() + k.local.start[i];
    lift[i] = std::max(-std::real(std::accumulate(first, first + k.local.length(i), Scalar{})), 0.0);
  }
  return add(k, 1.0, diagonal_matrix(k.rows, lift));
}

// No shift can mend a row that has no mass.
bool has_massless_row_without_energy(const Matrix& k, const Matrix& b) {
  const Array<double> stiffness = real_diagonal(k.local);
  const Array<double> mass = real_diagonal(b.local);
  bool found = false;
  for (int i = 0; i < k.owned(); ++i) found = found || (mass[i] == 0 && stiffness[i] <= 0 && k.local.length(i) > 1);
  return on_any_rank(k.comm(), found);
}

}  // namespace

ShiftedMultigrid::ShiftedMultigrid(const Eigenproblem& problem, std::shared_ptr<MultigridBuilder> builder,
                                   double suggested_shift)
    : translation_(problem.translation()),
      k_(problem.preconditioning()),
      b_(problem.b()),
      is_of_a_(problem.is_assembled() && k_ == problem.a()),
      typical_value_(problem.pencil().typical_value()),
      builder_(std::move(builder)) {
  find_shift(suggested_shift);
}

bool ShiftedMultigrid::leans() const {
  return is_of_a_ && !translation_.form.has_stiff_mass && builder_->may_lean() && depth() > 1;
}

// With T for the cycle, T + shift T B T favours the modes just beyond the block, which are the slow ones.
Shifts ShiftedMultigrid::shifts_for(const Aim& aim) {
  if (aim.values.empty() || !leans()) return {};
  lowest_ = std::min(lowest_, aim.first_value);
  const double most =
      std::min(kMostMagnification * (aim.first_value - shift_), kMostMagnificationOfLocked * (lowest_ - shift_));
  Shifts shifts{&levels()->masses(b_.get()), {}, {}};
  for (const double value : aim.values) {
    const double distance = std::max(value - shift_, 0.0);
    shifts.of_smoother.push_back(kSmootherShift * distance);
    shifts.of_correction.push_back(std::min(kCorrectionShift * distance, std::max(most, 0.0)));
  }
  return shifts;
}

void ShiftedMultigrid::refuse() const {
  const std::string remedy = translation_.question.remedy();
  require(!translation_.is_swapped, PETSC_ERR_ARG_WRONG,
          "The matrix B is indefinite, and A is not definite either; use ", remedy, " -eps_gen_non_hermitian");
  require(!translation_.form.has_stiff_mass, PETSC_ERR_ARG_WRONG,
          "The matrix B is a stiffness matrix that is not definite (is the body free to move?); use ",
          Question{}.remedy(), " -eps_gen_non_hermitian");
  throw Error(PETSC_ERR_ARG_WRONG,
              "No shift makes A - shift B positive definite, so the spectrum has no lower end (is this a saddle-point "
              "problem?); use " +
                  remedy);
}

void ShiftedMultigrid::find_shift(double suggested) {
  const bool as_given = try_matrix(k_, suggested);
  if (translation_.form.has_stiff_mass) {
    if (!as_given || levels()->is_singular()) refuse();
    return;
  }
  if (!as_given && b_ && has_massless_row_without_energy(*k_, *b_)) refuse();
  const SharedMatrix base = as_given ? k_ : share(with_wells_filled(*k_));
  if (as_given || try_matrix(base, suggested)) {
    // Null modes must get the largest weight in the cycle, or the block would be slow to find them. The direct solver
    // sees to that, but a smoother cannot. This shift is somewhat below the lowest eigenvalue that is not zero.
    if (levels()->hierarchy().has_null_diagonal()) try_matrix(base, suggested - typical_value_ / levels()->condition());
    return;
  }
  constexpr int kAttempts = 30;
  double step = 1e-4 * typical_value_;
  for (int attempt = 0; attempt < kAttempts; ++attempt, step *= 4)
    if (try_matrix(k_, suggested - step)) return;
  refuse();
}

bool ShiftedMultigrid::try_matrix(const SharedMatrix& k, double shift) {
  try {
    builder_->build(shift == 0 ? k : share(b_ ? add(*k, -shift, *b_) : add(*k, -shift, identity(k->rows, k->rows))));
  } catch (const NotPositiveDefinite&) {
    return false;
  }
  shift_ = shift;
  set_up_steps_ = builder_->set_up_steps();
  return true;
}

// A shift seldom fails, so the old levels are not kept beside the new ones.
bool ShiftedMultigrid::shift_to(double shift) {
  builder_->release();
  if (try_matrix(k_, shift)) return true;
  find_shift(shift_);
  return false;
}

bool ShiftedMultigrid::strengthen(Stakes stakes) {
  try {
    if (!builder_->deepen(stakes)) return false;
    set_up_steps_ = builder_->set_up_steps();
  } catch (const NotPositiveDefinite&) {
    // The factorization has shown a negative mode that the coarse levels could not see.
    find_shift(std::min(shift_, 0.0));
  }
  return true;
}

}  // namespace gamblet
