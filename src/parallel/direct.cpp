#include "parallel/direct.hpp"

#include <cmath>

#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

constexpr int kLargestDenseInverse = 1000;
// The share of the magnitudes that is added to the diagonal where the null modes cannot be taken out.
constexpr double kLiftOfNullModes = 1e-9;
constexpr int kMostNullModes = 15;
// A factor in single precision then still has a digit or two.
constexpr double kMostConditionInSingle = 1e12;

double trace(const Dense& a) {
  double sum = 0;
  for (int i = 0; i < a.rows(); ++i) sum += std::real(a(i, i));
  return sum;
}

Dense inverse_from(Eigenpairs pairs) {
  const auto softest = std::upper_bound(pairs.values.begin(), pairs.values.end(), kNullThreshold);
  std::fill(pairs.values.begin(), softest, softest == pairs.values.end() ? 1.0 : *softest);
  const Dense half = adjoint(orthonormal_basis(pairs, size_of(pairs.values)));
  return adjoint_product(half, half);
}

Dense fetched(const Halo* halo, Dense x) {
  if (halo == nullptr) return x;
  Dense copies(halo->copies(), x.columns());
  halo->fetch(x.row(0), copies.row(0), x.columns());
  return copies;
}

Dense scaled_rows(Dense x, const Array<double>& scale) {
  for (int i = 0; i < x.rows(); ++i)
    for (int c = 0; c < x.columns(); ++c) x(i, c) *= scale[i];
  return x;
}

}  // namespace

DirectSolver::DirectSolver(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options)
    : comm_(a.comm()) {
  const auto n = static_cast<double>(a.rows.total());
  // A factor that is solved by panels is as fast as the inverse, at a third of the set-up.
  const bool has_panels = options.may_round && options.package == Package::kSuiteSparse;
  const bool is_dense = !options.is_general && (n <= kLargestDenseInverse ||
                                                (!has_panels && static_cast<double>(total_entries(a)) >= 0.1 * n * n));
  const Layout rows = is_dense || options.package != Package::kMumps ? a.rows.on_first_rank() : a.rows;
  std::optional<Matrix> gathered;
  if (!(rows == a.rows)) {
    gather_ = std::make_unique<Halo>(a.rows, rows.indices());
    scatter_ = std::make_unique<Halo>(rows, a.rows.indices());
    gathered = gather_on_first_rank(a);
  }
  const Matrix& placed = gathered ? *gathered : a;
  const Array<double> sizes = relocate(a.rows, rows, magnitudes.data());
  if (!is_dense) method_ = options.method();
  if (options.is_general) {
    factorize_general(placed, sizes, options);
  } else if (on_any_rank(comm_, !(is_dense ? invert(placed, sizes) : factorize(placed, sizes, options)))) {
    throw NotPositiveDefinite("its coarsest level has a negative eigenvalue");
  }
  singular_ = on_any_rank(comm_, singular_);
  condition_ = global_max(comm_, condition_);
}

bool DirectSolver::invert(const Matrix& a, const Array<double>& magnitudes) {
  std::vector<double> scale(a.owned());
  for (int i = 0; i < size_of(scale); ++i) scale[i] = 1 / std::sqrt(magnitudes[i]);
  Dense scaled = to_dense(a.local, a.owned());
  scale_both_sides(scaled, scale);
  inverse_ = scaled;
  // The trace of the inverse bounds the smallest eigenvalue from below.
  if (!invert_positive_definite(inverse_) || !(trace(inverse_) * kNullThreshold < 1)) {
    const Eigenpairs pairs = hermitian_eigenpairs(scaled);
    if (!(pairs.values.front() > -kNegativeThreshold)) return false;
    singular_ = pairs.values.front() <= kNullThreshold;
    inverse_ = inverse_from(pairs);
  }
  condition_ = trace(inverse_);
  scale_both_sides(inverse_, scale);
  return true;
}

bool DirectSolver::factorize_lifted(const Matrix& a, Array<double> magnitudes, double share,
                                    const FactorOptions& options) {
  for (double& entry : magnitudes) entry *= share;
  lift_ = share;
  has_triangles_ = options.package == Package::kSuiteSparse && !options.is_general && share < kLiftOfNullModes;
  factors_.reset();
  factors_ = std::make_unique<Factorization>(a, magnitudes, options);
  return factors_->is_definite();
}

// One solve tells the norm of the inverse, up to a factor of the square root of the size.
void DirectSolver::factorize_general(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options) {
  Dense x(a.owned(), 1);
  for (int i = 0; i < x.rows(); ++i) x(i, 0) = hashed_uniform(a.rows.first() + i, 0) * std::sqrt(magnitudes[i]);
  const bool is_regular = factorize_lifted(a, magnitudes, kNullThreshold, options);
  if (is_regular) factors_->solve(x);
  condition_ = std::sqrt(std::real(inner_products(comm_, x, scaled_rows(x, magnitudes))(0, 0)));
  singular_ = !is_regular || !(condition_ * kNegativeThreshold < 1);
  if (!singular_) return;
  condition_ = 1 / kNullThreshold;
  if (!factorize_lifted(a, magnitudes, kLiftOfNullModes, options))
    throw UnsuitableMatrix(PETSC_ERR_MAT_LU_ZRPVT, "The coarsest level has a zero pivot; use " + pivoting_solver("-"));
}

// The lift keeps null pivots off zero. It leaves the null modes with a huge weight, by which they are found.
bool DirectSolver::factorize(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options) {
  const auto lift_by = [&](double share) { return factorize_lifted(a, magnitudes, share, options); };
  if (!lift_by(kNullThreshold) && !lift_by(kNegativeThreshold)) return false;
  const double softest = softest_modes(a, magnitudes, 1, 1).values.front();
  if (!(softest > -kNegativeThreshold)) return false;
  singular_ = softest <= kNullThreshold;
  condition_ = 1 / softest;
  const auto leaves_digits = [&] { return options.may_round && has_triangles_ && condition_ < kMostConditionInSingle; };
  can_round_ = !singular_ && leaves_digits();
  if (!singular_) return true;

  Eigenpairs modes;
  for (const int count : {2, kMostNullModes + 1})
    if (modes.values.empty() || modes.values.back() <= kNullThreshold) modes = softest_modes(a, magnitudes, count, 2);
  const auto first_true = std::upper_bound(modes.values.begin(), modes.values.end(), kNullThreshold);
  if (first_true == modes.values.end()) {
    condition_ = 1 / kLiftOfNullModes;
    return lift_by(kLiftOfNullModes);
  }
  condition_ = 1 / *first_true;
  null_modes_ = modes.vectors.part(0, 0, a.owned(), static_cast<int>(first_true - modes.values.begin()));
  weighted_null_modes_ = scaled_rows(null_modes_, magnitudes);
  can_round_ =
      leaves_digits() && attach_springs(magnitudes, modes.vectors.part(0, null_modes_.columns(), a.owned(), 1));
  return true;
}

// Under high contrast a small pivot need not be a null mode's, which the solve for a true soft mode would show.
bool DirectSolver::attach_springs(const Array<double>& magnitudes, const Dense& soft_mode) {
  constexpr double kMostSquaredError = 1e-6;
  const auto solution = [&] {
    Dense x = scaled_rows(soft_mode, magnitudes);
    solve_sparse(x);
    return x;
  };
  const auto squared_norm = [&](const Dense& x) {
    return std::real(inner_products(comm_, x, scaled_rows(x, magnitudes))(0, 0));
  };
  const Dense exact = solution();
  CholmodFactor* factor = factors_->cholmod();
  if (factor != nullptr) factor->attach_springs(null_modes_.columns());
  const bool holds = squared_norm(add(solution(), -1, exact)) < kMostSquaredError * squared_norm(exact);
  if (factor != nullptr && !holds) factor->detach_springs();
  return holds;
}

void DirectSolver::round_to_single() {
  if (!can_round_ || std::exchange(is_rounded_, true)) return;
  if (CholmodFactor* factor = factors_->cholmod()) factor->round_to_single();
}

// Block inverse iteration on a x = value diag(magnitudes) x, from random vectors.
Eigenpairs DirectSolver::softest_modes(const Matrix& a, const Array<double>& magnitudes, int count, int steps) const {
  Dense x(a.owned(), count);
  for (int i = 0; i < x.rows(); ++i)
    for (int c = 0; c < count; ++c) x(i, c) = hashed_uniform(a.rows.first() + i, c) / std::sqrt(magnitudes[i]);
  for (int step = 0; step < steps; ++step) {
    x = scaled_rows(std::move(x), magnitudes);
    factors_->solve(x);
    // Twice, since the null modes swamp the others.
    for (int pass = 0; pass < 2; ++pass) {
      Eigenpairs gram = agreed_eigenpairs(comm_, inner_products(comm_, x, scaled_rows(x, magnitudes)));
      for (double& value : gram.values) value = std::max(value, kEpsilon * gram.values.back());
      x = product(x, orthonormal_basis(gram, count));
    }
  }
  const Eigenpairs ritz = agreed_eigenpairs(comm_, inner_products(comm_, x, apply(a, x)));
  return {ritz.values, product(x, ritz.vectors)};
}

// The factors solve for all but the null modes, which are taken out before and after.
void DirectSolver::solve_sparse(Dense& x) const {
  if (null_modes_.columns() == 0) return factors_->solve(x);
  const Dense load = inner_products(comm_, null_modes_, x);
  x = minus_product(std::move(x), weighted_null_modes_, load);
  factors_->solve(x);
  const Dense surplus = add(inner_products(comm_, weighted_null_modes_, x), -condition_, load);
  x = minus_product(std::move(x), null_modes_, surplus);
}

void DirectSolver::solve(Triangles triangles, Panel& x) const {
  const Timed timed(Event::kDirectSolve);
  Panel gathered(gather_ ? gather_->copies() : 0, x.width());
  if (gather_) gather_->fetch(x.row(0), gathered.row(0), x.width());
  if (const CholmodFactor* cholmod = factors_->cholmod())
    cholmod->solve(triangles, x.width(), (gather_ ? gathered : x).row(0));
  if (scatter_) scatter_->fetch(gathered.row(0), x.row(0), x.width());
}

Dense DirectSolver::null_modes() const {
  return singular_ ? fetched(scatter_.get(), null_modes_) : Dense();
}

Dense DirectSolver::solve(Dense b) const {
  Dense x = fetched(gather_.get(), std::move(b));
  if (factors_) solve_sparse(x);
  return fetched(scatter_.get(), factors_ ? std::move(x) : product(inverse_, x));
}

}  // namespace gamblet
