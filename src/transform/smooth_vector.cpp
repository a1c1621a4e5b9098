#include "transform/smooth_vector.hpp"

#include <cmath>

#include "transform/trees.hpp"

namespace gamblet {
namespace {

Array<double> inverse_roots_of_diagonal(const Matrix& a) {
  Array<double> scale = real_diagonal(a.local);
  for (double& x : scale) x = x > 0 ? 1 / std::sqrt(x) : 1.0;
  return a.halo().extended(std::move(scale));
}

// Equal weights w = -a_ij v_i v_j fix the ratios of v along every path of two steps, and make a_ii v_i^2 the degree.
Dense vector_of_equal_weights(const Matrix& a, const Array<double>& inverse_roots) {
  Dense v(a.owned(), 1);
  for (int i = 0; i < a.owned(); ++i) v(i, 0) = inverse_roots[i] * std::sqrt(std::max(a.local.length(i) - 1, 1));
  return v;
}

// The vector, if it leaves nine rows in ten with no sum.
std::optional<Dense> if_null(const Matrix& a, const Array<double>& inverse_roots, Dense v) {
  constexpr double kNoSum = 1e-6;
  const Dense sums = apply(a, v);
  std::int64_t balance = 0;
  for (int i = 0; i < a.owned(); ++i)
    balance += std::abs(sums(i, 0)) * inverse_roots[i] * inverse_roots[i] < kNoSum * std::abs(v(i, 0)) ? 1 : -9;
  return global_count(a.comm(), balance) > 0 ? std::optional(std::move(v)) : std::nullopt;
}

}  // namespace

double positive_share(const Matrix& a) {
  double sums[2] = {0, 0};
  auto& [shares, counted] = sums;
  for (const int i : sample_of(a.owned())) {
    double diagonal = 0;
    double positive = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      (a.local.column[p] == i ? diagonal : positive) += std::max(std::real(a.local.value[p]), 0.0);
    if (a.local.length(i) < 2 || diagonal == 0) continue;
    shares += std::min(positive / diagonal, 1.0);
    ++counted;
  }
  all_reduce(a.comm(), sums, 2, MPI_SUM);
  return shares / std::max(counted, 1.0);
}

// A row speaks against the constant if its sum is well below zero, or if it is far from zero while its largest entry
// off the diagonal is positive. Potentials do neither, nor do the boundaries of linear elements. Those of others do,
// but leave most sums zero.
bool constant_is_smooth(const Matrix& a) {
  std::int64_t counts[3] = {0, 0, 0};
  auto& [coupled, against, balanced] = counts;
  for (const int i : sample_of(a.owned())) {
    if (a.local.length(i) < 2) continue;
    Scalar sum = 0;
    double diagonal = 0;
    double lowest = 0;
    double largest = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const Scalar x = a.local.value[p];
      sum += x;
      const bool on_diagonal = a.local.column[p] == i;
      diagonal = on_diagonal ? std::real(x) : diagonal;
      lowest = std::min(lowest, std::real(x));
      largest = std::max(largest, on_diagonal ? 0.0 : std::abs(x));
    }
    const double margin = 0.01 * diagonal;
    ++coupled;
    against += std::real(sum) < -margin || (std::abs(sum) > margin && -lowest < 0.9 * largest) ? 1 : 0;
    balanced += std::abs(sum) < 1e-3 * margin ? 1 : 0;
  }
  all_reduce(a.comm(), counts, 3, MPI_SUM);
  return 20 * against <= coupled || 2 * balanced > coupled;
}

bool components_are_smooth(const Matrix& a, int node_size) {
  std::int64_t balance = 0;
  for (int i = 0; i < a.owned(); ++i) {
    Scalar sum = 0;
    double size = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      if (a.columns.global(a.local.column[p]) % node_size == i % node_size) continue;
      sum += a.local.value[p];
      size += std::abs(a.local.value[p]);
    }
    balance += std::abs(sum) > 0.5 * size ? -1 : 1;
  }
  return global_count(a.comm(), balance) >= 0;
}

std::optional<Dense> null_vector_of_equal_weights(const Matrix& a) {
  const Array<double> scale = inverse_roots_of_diagonal(a);
  return if_null(a, scale, vector_of_equal_weights(a, scale));
}

std::optional<Dense> null_vector_of_graph(const Matrix& a) {
  const Array<double> scale = inverse_roots_of_diagonal(a);
  Dense ones(a.owned(), 1);
  std::fill_n(ones.row(0), a.owned(), 1.0);
  std::optional<Dense> constant = if_null(a, scale, std::move(ones));
  return constant ? std::move(constant) : if_null(a, scale, vector_of_equal_weights(a, scale));
}

Dense guess_smooth_vector(const Matrix& a) {
  const Array<double> scale = inverse_roots_of_diagonal(a);
  Links links;
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const Scalar entry = a.local.value[p] * (scale[i] * scale[a.local.column[p]]);
      links.weight.push_back(abs_squared(entry));
      links.ratio.push_back(entry == 0.0 ? entry : -entry / std::abs(entry));
    }
  }
  const Array<Scalar> phases = spread_along_trees(a, links, TreeField::kPhases);
  Dense v(a.owned(), 1);
  for (int i = 0; i < a.owned(); ++i) v(i, 0) = phases[i] * scale[i];
  return v;
}

}  // namespace gamblet
