#include "multigrid/definiteness.hpp"

#include <cmath>

#include "multigrid/probe.hpp"
#include "multigrid/stiff_groups.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

enum class Look : std::uint8_t { kIndefinite, kIllConditioned, kWellConditioned };

Look probe_spectrum(const Matrix& a, int steps) {
  constexpr double kSolved = 1e-4;
  const Timed timed(Event::kImport);
  const int n = a.owned();
  const Array<double> diagonal = real_diagonal(a.local);
  Array<double> inverse(n);
  bool negative = false;
  bool is_diagonal = true;
  for (int i = 0; i < n; ++i) {
    negative = negative || diagonal[i] < 0 || (diagonal[i] == 0 && a.local.length(i) > 0);
    is_diagonal = is_diagonal && a.local.length(i) <= 1;
    inverse[i] = diagonal[i] > std::numeric_limits<double>::min() ? 1 / diagonal[i] : 0.0;
  }
  if (on_any_rank(a.comm(), negative)) return Look::kIndefinite;
  if (!on_any_rank(a.comm(), !is_diagonal)) return Look::kWellConditioned;

  Probe probe(a, diagonal,
              [&](const Scalar* r, Scalar* z) { std::transform(r, r + n, inverse.begin(), z, std::multiplies<>()); });
  for (bool goes_on = true; goes_on && probe.steps() < steps;) {
    goes_on = probe.step() && probe.reduction() > kEpsilon;
    if (!(probe.curvature() > -kRoundedMass)) return Look::kIndefinite;
    if (probe.curvature() < 1e-3) return Look::kIllConditioned;
  }
  return probe.reduction() >= kSolved ? Look::kIllConditioned : Look::kWellConditioned;
}

}  // namespace

int prevailing_sign(MPI_Comm comm, const Array<double>& numbers, const RowFlags& left_out) {
  std::int64_t balance = 0;
  for (int i = 0; i < size_of(numbers); ++i)
    if (left_out[i] == 0 && numbers[i] != 0) balance += numbers[i] > 0 ? 1 : -1;
  return static_cast<int>(std::clamp<std::int64_t>(global_count(comm, balance), -1, 1));
}

void negate_rows(Matrix& a, const RowFlags& left_out) {
  Array<double> signs(a.owned());
  for (int i = 0; i < a.owned(); ++i) signs[i] = left_out[i] != 0 ? 1 : -1;
  scale_rows(a, signs);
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

// A mass matrix shows a negative direction within a few steps, and is solved within some more.
bool looks_indefinite(const Matrix& a) {
  constexpr int kSteps = 10;
  if (probe_spectrum(a, kSteps) == Look::kIndefinite) return true;
  try {
    StiffGroups::find(a, kRoundedMass);
  } catch (const NotPositiveDefinite&) {
    return true;
  }
  return false;
}

bool looks_ill_conditioned(const Matrix& a) {
  constexpr int kSteps = 40;
  return probe_spectrum(a, kSteps) == Look::kIllConditioned;
}

Matrix with_wells_filled(const Matrix& k, const Array<double>& mass_roots) {
  Dense smooth(k.owned(), 2);
  for (int i = 0; i < k.owned(); ++i) {
    smooth(i, 0) = 1;
    smooth(i, 1) = mass_roots[i] > 0 ? 1 / mass_roots[i] : 1.0;
  }
  const Dense sums = apply(k, smooth);
  const Array<double> diagonal = real_diagonal(k.local);
  Array<double> lifts[2];
  double shares[2] = {0, 0};
  for (int c = 0; c < 2; ++c) {
    for (int i = 0; i < k.owned(); ++i) {
      const double depth = -std::real(sums(i, c) / smooth(i, c));
      lifts[c].push_back(depth > 0 ? depth + depth * depth / (depth + std::abs(diagonal[i] + depth)) : 0.0);
      shares[c] += lifts[c][i] * abs_squared(smooth(i, 1));
    }
  }
  all_reduce(k.comm(), shares, 2, MPI_SUM);
  return add(k, 1.0, diagonal_matrix(k.rows, lifts[2 * shares[1] < shares[0] ? 1 : 0]));
}

}  // namespace gamblet
