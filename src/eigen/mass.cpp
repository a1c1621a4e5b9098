#include "eigen/mass.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {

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

}  // namespace gamblet
