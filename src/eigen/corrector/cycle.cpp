#include "eigen/corrector/cycle.hpp"

#include "multigrid/definiteness.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Times a column's value. The coarse shift is far beyond it, as the best polynomial of the second degree has it.
constexpr double kSmootherShift = 1;
constexpr double kCorrectionShift = 3;
// Of the lowest mode, whose share of the cycle's error grows with it. Once it is locked, most of that is projected out.
constexpr double kMostMagnification = 20;
constexpr double kMostMagnificationOfLocked = 500;
// At a shift.
constexpr int kAttempts = 30;

}  // namespace

CycleCorrector::CycleCorrector(const Eigenproblem& problem, std::shared_ptr<MultigridBuilder> builder,
                               double suggested_shift)
    : problem_(problem), builder_(std::move(builder)) {
  find_shift(suggested_shift);
}

void CycleCorrector::apply(const Aim& aim, const Panel& r, Panel& w) {
  run(aim, r, w);
}

void CycleCorrector::apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) {
  run(aim, r, w);
}

// For a value at some depth below the shift, the matrix to invert is K + depth B. The cycle misses that by the depth
// over the top of the block, and Jacobi's method by the rows' quotient over the depth.
template <class T>
void CycleCorrector::run(const Aim& aim, const PanelOf<T>& r, PanelOf<T>& w) {
  levels()->apply_roughly(0, aim.size, r, w, shifts_for(aim));
  if (stiff_groups_) stiff_groups_->relax(r, w);
  const Pencil& pencil = problem_.pencil();
  const Array<double>& diagonal = levels()->hierarchy()[0].diagonal;
  for (int c = 0; c < size_of(aim.values) && !pencil.form().has_stiff_mass && aim.last_value > shift_; ++c) {
    const double depth = shift_ - aim.values[c];
    if (depth <= 0 || depth * depth <= pencil.median_quotient() * (aim.last_value - shift_)) continue;
    for (int i = 0; i < pencil.rows(); ++i)
      w.row(i)[c] = T(Scalar(r.row(i)[c]) / (diagonal[i] + depth * pencil.mass_roots()[i] * pencil.mass_roots()[i]));
  }
}

// With T for the cycle, T + shift T B T favours the modes just beyond the block, which are the slow ones.
Shifts CycleCorrector::shifts_for(const Aim& aim) {
  if (aim.values.empty() || !aim.may_shift || !is_of_a() || !builder_->may_shift() || depth() == 1) return {};
  lowest_ = std::min(lowest_, aim.first_value);
  const double most =
      std::min(kMostMagnification * (aim.first_value - shift_), kMostMagnificationOfLocked * (lowest_ - shift_));
  Shifts shifts{&levels()->masses(problem_.b().get()), {}, {}};
  for (const double value : aim.values) {
    const double distance = std::max(value - shift_, 0.0);
    shifts.of_smoother.push_back(kSmootherShift * distance);
    shifts.of_correction.push_back(std::min(kCorrectionShift * distance, std::max(most, 0.0)));
  }
  return shifts;
}

std::string CycleCorrector::description() const {
  if (depth() == 1 && levels()->direct_solver() != nullptr) return "a factor, since " + builder_->bottom().reason;
  return "the gamblets' cycle";
}

void CycleCorrector::refuse() const {
  if (problem_.is_swapped())
    throw Refusal("The matrix B is indefinite, and A is not definite either",
                  problem_.which().remedy() + " -eps_gen_non_hermitian", Refusal::Cause::kIndefiniteMass);
  if (problem_.pencil().form().has_stiff_mass)
    throw Refusal("The matrix B is a stiffness matrix that is not definite (is the body free to move?)",
                  Which{}.remedy() + " -eps_gen_non_hermitian");
  throw no_lower_end(problem_.which());
}

void CycleCorrector::find_shift(double suggested) {
  constexpr double kNextToNull = 1e-10;
  const Pencil& pencil = problem_.pencil();
  const SharedMatrix& k = problem_.preconditioning();
  const double median = pencil.median_quotient();
  // The cycle would magnify a row with next to no stiffness until no digit of the others was left.
  const bool has_loose_rows = !pencil.form().has_stiff_mass && pencil.least_quotient() < kNextToNull * median;
  if (has_loose_rows) suggested = std::min(suggested, -kNextToNull * median);
  const bool as_given = try_matrix(k, suggested);
  if (pencil.form().has_stiff_mass) {
    if (!as_given || levels()->is_singular()) refuse();
    return;
  }
  // The row sums of a structure are no wells. More likely, rounding its entries has left a rigid mode negative.
  if (!as_given && builder_->looks_hard() && try_matrix(k, suggested - kRoundedMass * median)) return;
  const SharedMatrix base = as_given ? k : share(with_wells_filled(*k, pencil.mass_roots()));
  if (as_given || try_matrix(base, suggested)) {
    // Null modes must get the largest weight in the cycle, or the block would be slow to find them. The direct solver
    // sees to that, but a smoother cannot. This shift is somewhat below the lowest eigenvalue that is not zero.
    if (levels()->hierarchy().has_null_diagonal()) try_matrix(base, suggested - median / levels()->condition());
    return;
  }
  double step = 1e-4 * median;
  for (int attempt = 0; attempt < kAttempts; ++attempt, step *= 4)
    if (try_matrix(k, suggested - step)) return;
  refuse();
}

void CycleCorrector::note_new_levels() {
  const bool is_direct = depth() == 1 && levels()->direct_solver() != nullptr;
  stiff_groups_ = is_direct ? nullptr : StiffGroups::find(*levels()->hierarchy()[0].a);
  set_up_steps_ = builder_->set_up_steps();
}

bool CycleCorrector::try_matrix(const SharedMatrix& k, double shift) {
  const SharedMatrix& b = problem_.b();
  const double factor = b ? -shift : -shift * problem_.pencil().b_norm();
  try {
    builder_->build(shift == 0 ? k : share(b ? add(*k, factor, *b) : add(*k, factor, identity(k->rows, k->rows))));
    note_new_levels();
  } catch (const NotPositiveDefinite&) {
    inform("the shift ", shift, " leaves the matrix indefinite");
    return false;
  }
  inform("the cycle has the shift ", shift);
  shift_ = shift;
  is_exact_ = is_of_a() && k == problem_.a();
  return true;
}

// A shift seldom fails, so the old levels are not kept beside the new ones.
bool CycleCorrector::shift_to(double shift) {
  builder_->release();
  // The block has shown that the old shift is too high, if the new one is lower.
  for (int attempt = 0; attempt < (shift < shift_ ? kAttempts : 1); ++attempt, shift += std::min(shift - shift_, 0.0))
    if (try_matrix(problem_.preconditioning(), shift)) return true;
  find_shift(shift_);
  return false;
}

bool CycleCorrector::strengthen(Stakes stakes) {
  try {
    if (!builder_->deepen(stakes)) return false;
    note_new_levels();
  } catch (const NotPositiveDefinite&) {
    // The factorization has shown a negative mode that the coarse levels could not see.
    find_shift(std::min(shift_, 0.0));
  }
  return true;
}

}  // namespace gamblet
