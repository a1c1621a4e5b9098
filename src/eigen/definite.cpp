#include "eigen/definite.hpp"

#include <cmath>

#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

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

}  // namespace

void require_semidefinite_mass(const Matrix& b) {
  constexpr int kSteps = 10;
  const Timed timed(Event::kImport);
  const int n = b.owned();
  Array<double> inverse = real_diagonal(b.local);
  bool negative = false;
  bool is_diagonal = true;
  Array<Scalar> residual(n);
  for (int i = 0; i < n; ++i) {
    negative = negative || inverse[i] < 0 || (inverse[i] == 0 && b.local.length(i) > 0);
    is_diagonal = is_diagonal && b.local.length(i) <= 1;
    residual[i] = std::sqrt(std::abs(inverse[i])) * hashed_uniform(b.rows.first() + i, 0);
    inverse[i] = inverse[i] > std::numeric_limits<double>::min() ? 1 / inverse[i] : 0.0;
  }
  require(!on_any_rank(b.comm(), negative), PETSC_ERR_ARG_WRONG, kIndefiniteMassMessage);
  if (!on_any_rank(b.comm(), !is_diagonal)) return;

  Array<Scalar> direction(b.columns.count(), Scalar{});
  Array<Scalar> product(n);
  double slope = kInfinity;
  for (int step = 0; step < kSteps; ++step) {
    double squares = 0;
    for (int i = 0; i < n; ++i) squares += inverse[i] * abs_squared(residual[i]);
    const double last_slope = std::exchange(slope, global_sum(b.comm(), squares));
    if (!(slope > kEpsilon)) return;
    for (int i = 0; i < n; ++i) direction[i] = inverse[i] * residual[i] + slope / last_slope * direction[i];
    apply(b, direction.data(), 1, product.data());
    double curvature = 0;
    for (int i = 0; i < n; ++i) curvature += std::real(conjugate(direction[i]) * product[i]);
    curvature = global_sum(b.comm(), curvature);
    require(curvature > -1e-6 * slope, PETSC_ERR_ARG_WRONG, kIndefiniteMassMessage);
    // A singular B, which is allowed.
    if (curvature < 1e-3 * slope) return;
    for (int i = 0; i < n; ++i) residual[i] -= slope / curvature * product[i];
  }
}

ShiftedMultigrid::ShiftedMultigrid(SharedMatrix k, SharedMatrix b, double typical_value, MakeMultigrid make)
    : k_(std::move(k)), b_(std::move(b)), make_(std::move(make)) {
  const bool as_given = try_matrix(k_);
  if (as_given && !multigrid_->is_singular()) return;
  const SharedMatrix base = as_given ? k_ : share(with_wells_filled(*k_));
  if (as_given || try_matrix(base)) {
    // Null modes must get the largest weight in the cycle, or the block would be slow to find them. This shift is
    // somewhat below the lowest eigenvalue that is not zero.
    const double shift = -typical_value / multigrid_->condition();
    if (multigrid_->is_singular() && try_matrix(shifted(*base, shift))) shift_ = shift;
    return;
  }
  constexpr int kAttempts = 30;
  double shift = -1e-4 * typical_value;
  for (int attempt = 0; attempt < kAttempts; ++attempt, shift *= 4)
    if (try_shift(shift)) return;
  throw Error(PETSC_ERR_ARG_WRONG,
              "No shift makes A - shift B positive definite, so the spectrum has no lower end (is this a saddle-point "
              "problem?); use -eps_type krylovschur -st_type sinvert with a target");
}

SharedMatrix ShiftedMultigrid::shifted(const Matrix& k, double shift) const {
  return share(b_ ? add(k, -shift, *b_) : add(k, -shift, identity(k.rows, k.rows)));
}

bool ShiftedMultigrid::try_matrix(SharedMatrix matrix) {
  try {
    multigrid_ = make_(std::move(matrix), multigrid_ ? &multigrid_->hierarchy().smooth() : nullptr);
  } catch (const NotPositiveDefinite&) {
    return false;
  }
  return true;
}

bool ShiftedMultigrid::try_direct_solver() {
  constexpr int kLargest = 10000;
  const SharedMatrix& matrix = multigrid_->hierarchy()[0].a;
  if (direct_ || matrix->rows.total() > kLargest) return direct_ != nullptr;
  TransformOptions one_level;
  one_level.coarse_size = kLargest;
  try {
    direct_ = std::make_shared<Multigrid>(
        std::make_shared<const Hierarchy>(matrix, uniform_unknowns(matrix->owned(), 1), one_level), CycleOptions{});
  } catch (const NotPositiveDefinite&) {
    return false;
  }
  return true;
}

bool ShiftedMultigrid::try_shift(double shift) {
  if (!try_matrix(shifted(*k_, shift))) return false;
  shift_ = shift;
  direct_.reset();
  return true;
}

}  // namespace gamblet
