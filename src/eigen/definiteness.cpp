#include "eigen/definiteness.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {

int prevailing_sign(MPI_Comm comm, const Array<double>& numbers, const RowFlags& left_out) {
  std::int64_t balance = 0;
  for (int i = 0; i < size_of(numbers); ++i)
    if (left_out[i] == 0 && numbers[i] != 0) balance += numbers[i] > 0 ? 1 : -1;
  return static_cast<int>(std::clamp<std::int64_t>(global_count(comm, balance), -1, 1));
}

// Half of the rows of a shell are rotations, which do not balance.
bool has_balanced_rows(const Matrix& a) {
  constexpr double kCancelled = 0.02;
  std::int64_t counts[2] = {0, 0};
  auto& [balanced, coupled] = counts;
  for (const int i : sample_of(a.owned())) {
    Scalar sum = 0;
    double terms = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      sum += a.local.value[p];
      terms += std::abs(a.local.value[p]);
    }
    coupled += a.local.length(i) > 1 ? 1 : 0;
    balanced += std::abs(sum) < kCancelled * terms ? 1 : 0;
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return 3 * balanced > coupled;
}

Look probe_spectrum(const Matrix& a, int steps) {
  constexpr double kSolved = 1e-4;
  const Timed timed(Event::kImport);
  const int n = a.owned();
  Array<double> inverse = real_diagonal(a.local);
  bool negative = false;
  bool is_diagonal = true;
  Array<Scalar> residual(n);
  for (int i = 0; i < n; ++i) {
    negative = negative || inverse[i] < 0 || (inverse[i] == 0 && a.local.length(i) > 0);
    is_diagonal = is_diagonal && a.local.length(i) <= 1;
    residual[i] = std::sqrt(std::abs(inverse[i])) * hashed_uniform(a.rows.first() + i, 0);
    inverse[i] = inverse[i] > std::numeric_limits<double>::min() ? 1 / inverse[i] : 0.0;
  }
  if (on_any_rank(a.comm(), negative)) return Look::kIndefinite;
  if (!on_any_rank(a.comm(), !is_diagonal)) return Look::kWellConditioned;

  Array<Scalar> direction(a.columns.count(), Scalar{});
  Array<Scalar> product(n);
  double slope = kInfinity;
  double first_slope = 0;
  for (int step = 0; step < steps; ++step) {
    double squares = 0;
    for (int i = 0; i < n; ++i) squares += inverse[i] * abs_squared(residual[i]);
    const double last_slope = std::exchange(slope, global_sum(a.comm(), squares));
    if (step == 0) first_slope = slope;
    if (!(slope > kEpsilon)) return Look::kWellConditioned;
    for (int i = 0; i < n; ++i) direction[i] = inverse[i] * residual[i] + slope / last_slope * direction[i];
    apply(a, direction.data(), 1, product.data());
    const double curvature = real_dot(a.comm(), direction.data(), product.data(), n);
    if (!(curvature > -1e-6 * slope)) return Look::kIndefinite;
    if (curvature < 1e-3 * slope) return Look::kIllConditioned;
    for (int i = 0; i < n; ++i) residual[i] -= slope / curvature * product[i];
  }
  return slope < kSolved * first_slope ? Look::kWellConditioned : Look::kIllConditioned;
}

}  // namespace gamblet
