#include "transform/phases.hpp"

#include <cmath>

#include "kernels/products.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// The steps of a random walk along the negative couplings, with their phases.
Matrix walk_of(Matrix a, const Csr& magnitudes) {
  const Array<double> diagonal = real_diagonal(a.local);
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      a.local.value[p] *= std::real(magnitudes.value[p]) < 0 && diagonal[i] > 0 ? -1 / diagonal[i] : 0.0;
  return a;
}

}  // namespace

// The magnitudes of most rows must be those of diffusion. A real matrix shows its signs by a row that sums to zero only
// without them; the positive entries of stretched elements or of a mass term leave a surplus.
bool has_phases(const Matrix& a) {
  constexpr double kRounding = 1e-10;
  constexpr double kMostSurplus = 1.4;
  std::int64_t counts[2] = {0, 0};
  auto& [balance, twisted] = counts;
  for (const int i : sample_of(a.owned())) {
    double diagonal = 0;
    double couplings = 0;
    double positive = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      (a.local.column[p] == i ? diagonal : couplings) += std::abs(a.local.value[p]);
      positive += a.local.column[p] != i ? std::max(std::real(a.local.value[p]), 0.0) : 0.0;
    }
    balance += couplings <= kMostSurplus * diagonal ? 1 : -9;
    twisted += positive > 0.1 * diagonal && std::abs(couplings - diagonal) < kRounding * diagonal ? 1 : 0;
  }
  const auto is_complex = [](Scalar x) { return std::abs(std::imag(x)) > 1e-6 * std::abs(std::real(x)); };
  if (kComplex) twisted += std::any_of(a.local.value.begin(), a.local.value.end(), is_complex) ? 1 : 0;
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return balance > 0 && twisted > 0;
}

// In a triangle whose phases disagree, the weakest side is to blame, as opposite an obtuse angle.
Matrix without_phases(const Matrix& a) {
  const Timed timed(Event::kCells);
  const GhostRows ghosts = fetch_rows(a, a.halo());
  const StackedRows rows{a.local, ghosts.rows};
  Matrix result = a;
  Array<double> squares(ghosts.columns.count(), kInfinity);  // of the present row's entries
  Array<Scalar> detours(ghosts.columns.count(), Scalar{});
  for (int i = 0; i < a.owned(); ++i) {
    const auto [length, column, value] = rows[i];
    double largest = std::numeric_limits<double>::min();
    for (int p = 0; p < length; ++p) largest = std::max(largest, std::abs(std::real(value[p])));
    const double unit = 1 / largest;
    for (int p = 0; p < length; ++p) squares[column[p]] = column[p] != i ? abs_squared(unit * value[p]) : kInfinity;
    for (int p = 0; p < length; ++p) {
      const StackedRows::Row next = rows[column[p]];
      for (int q = 0; q < next.length && column[p] != i; ++q) {
        const int j = next.column[q];
        if (squares[j] < squares[column[p]] && squares[j] < abs_squared(unit * next.value[q]))
          detours[j] += unit * value[p] * (unit * next.value[q]);
      }
    }
    for (int p = 0; p < length; ++p) {
      const bool is_positive = std::real(conjugate(value[p]) * std::exchange(detours[column[p]], 0)) > 0;
      squares[column[p]] = kInfinity;
      if (column[p] != i) result.local.value[a.local.start[i] + p] = (is_positive ? 1 : -1) * magnitude_of(value[p]);
    }
  }
  return result;
}

// A front spreads from each root within its patch. An entry that it cannot reach leaves its weight to the others.
void carry_phases(const Matrix& a, const Matrix& magnitudes, const Measurement& measurement, Matrix& interpolation) {
  constexpr int kMostSteps = 12;
  const Timed timed(Event::kGamblets);
  const Matrix walk = walk_of(a, magnitudes.local);
  Csr& p = interpolation.local;
  const Array<Scalar> weights = p.value;
  for (int i = 0; i < p.rows(); ++i)
    if (measurement.weight[i] == 0) std::fill_n(p.value.data() + p.start[i], p.length(i), Scalar{});
  GhostRows ghosts = fetch_rows(interpolation, a.halo());
  Array<Scalar> arrived(p.entries());
  bool has_spread = true;
  for (int step = 0; step < kMostSteps && on_any_rank(a.comm(), has_spread); ++step) {
    ghosts.entries->fetch(p.value.data(), ghosts.rows.value.data());
    multiply_on_pattern(walk.local, {p, ghosts.rows}, ghosts.columns.count(), arrived.data());
    has_spread = false;
    for (int i = 0; i < p.rows(); ++i) {
      for (int q = p.start[i]; q < p.start[i + 1] && measurement.weight[i] == 0; ++q) {
        const double size = magnitude_of(arrived[q]);
        if (size == 0 || weights[q] == 0.0) continue;
        has_spread = has_spread || p.value[q] == 0.0;
        p.value[q] = std::abs(std::real(weights[q])) / size * arrived[q];
      }
    }
  }
  for (int i = 0; i < p.rows(); ++i) {
    double all = 0;
    double reached = 0;
    for (int q = p.start[i]; q < p.start[i + 1]; ++q) {
      all += std::real(weights[q]);
      reached += p.value[q] != 0.0 ? std::real(weights[q]) : 0.0;
    }
    const double factor = reached > all / 2 && all > 0 ? all / reached : 1.0;
    for (int q = p.start[i]; q < p.start[i + 1]; ++q) p.value[q] *= std::real(weights[q]) < 0 ? -factor : factor;
  }
}

}  // namespace gamblet
