// The pencil is solved as B y = mu (A + d B) y, with d such that A + d B is positive definite. So B is never inverted
// and may be singular, and the errors scale with the lowest eigenvalues rather than with the highest.
#include "eigen/space/rayleigh_ritz.hpp"

#include <cmath>
#include <numeric>
#include <optional>

namespace gamblet {
namespace {

// Directions whose squared norm cancels to less than this are dependent: among trusted columns, and among the rest.
constexpr double kDependentTrusted = 1e-14;
constexpr double kDependent = 1e-10;
constexpr double kDependentPerRounding = 100;
constexpr double kNegativePerRounding = 1e4;
// Relative to the distance from the shift.
constexpr double kSeparated = 1e-4;

// A d between the lowest and the highest wanted value, on a logarithmic scale, which serves both ends alike.
double first_shift(const Gram& gram, const RitzTask& task) {
  std::vector<double> quotients;
  for (int i = 0; i < gram.a.rows(); ++i)
    if (const double quotient = std::real(gram.a(i, i)) / std::real(gram.b(i, i));
        std::real(gram.b(i, i)) > 0 && std::isfinite(quotient))
      quotients.push_back(quotient);
  if (quotients.empty()) return task.last_resort;
  std::sort(quotients.begin(), quotients.end());
  const double low = quotients.front();
  double big = std::max(std::abs(low), std::abs(quotients[std::min(task.count, size_of(quotients)) / 2]));
  // Corrections may all be little but the lowest mode, and so outnumber the Ritz vectors.
  if (task.finite > 0 && !gram.values.empty()) big = std::max(big, std::abs(gram.values[(task.finite - 1) / 2]));
  // Null modes have rounding errors for values, which the shift must drown. Otherwise the correction of a vector that
  // is on its way to another null mode would pass for dependent on that vector.
  const double shift =
      std::max(std::sqrt(std::max(std::abs(low), 1e-6 * big)) * std::sqrt(big), kClearOfRounding * task.resolution);
  return shift > 0 ? shift - std::min(low, 0.0) : task.last_resort;
}

// Where B is the stiff one, the values lie around zero, and the wanted ones are the largest in magnitude.
double shift_beyond_all(const Gram& gram) {
  double largest = 0;
  for (int i = 0; i < gram.a.rows(); ++i)
    for (int j = 0; j <= i; ++j)
      if (const double size = std::sqrt(std::real(gram.b(i, i))) * std::sqrt(std::real(gram.b(j, j))); size > 0)
        largest = std::max(largest, std::abs(gram.a(i, j)) / size);
  return largest > 0 ? 2 * largest : 1;
}

// Columns that are orthonormal in k and span its independent directions, or nothing if k is indefinite.
std::optional<Dense> orthonormal_part(const Dense& k, double dependent, double negative) {
  const Eigenpairs pairs = hermitian_eigenpairs(k);
  const std::vector<double>& values = pairs.values;
  if (!values.empty() && !(values.front() > -negative)) return std::nullopt;
  return orthonormal_basis(pairs,
                           static_cast<int>(values.end() - std::upper_bound(values.begin(), values.end(), dependent)));
}

// A basis that is orthonormal in A + shift B, or nothing if that is not clearly positive definite.
std::optional<Dense> energy_basis(const Gram& gram, double shift, int trusted, double rounding) {
  Dense k = hermitian_part(add(gram.a, shift, gram.b));
  const int n = k.rows();
  const int rest = n - trusted;
  for (int i = 0; i < n; ++i)
    if (std::real(k(i, i)) <= 0 && gram.b(i, i) != 0.0) return std::nullopt;
  const std::vector<double> scale = equilibrate(k);
  double noise = 0;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      noise = std::max(noise, std::abs(gram.a(i, j) - conjugate(gram.a(j, i))) * scale[i] * scale[j]);
      if (noise > 0.01 || !(std::abs(k(i, j)) < 2)) return std::nullopt;
    }
  }
  const double dependent = std::max({kDependent, 30 * noise, kDependentPerRounding * rounding});

  const std::optional<Dense> first = orthonormal_part(k.part(0, 0, trusted, trusted), kDependentTrusted, 1e-13);
  if (!first) return std::nullopt;
  const Dense overlap = adjoint_product(*first, k.part(0, trusted, trusted, rest));
  const Dense complement = add(k.part(trusted, trusted, rest, rest), -1, adjoint_product(overlap, overlap));
  const std::optional<Dense> second =
      orthonormal_part(complement, dependent, std::max({dependent, 1e-7, kNegativePerRounding * rounding}));
  if (!second) return std::nullopt;

  Dense basis(n, first->columns() + second->columns());
  basis.place(0, 0, *first);
  basis.place(0, first->columns(), product(*first, product(overlap, *second)));
  basis.place(trusted, first->columns(), *second);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < basis.columns(); ++j) basis(i, j) *= i >= trusted ? -scale[i] : scale[i];
  return basis;
}

// The eigenpairs of B in that basis. LAPACK's errors are relative to the largest mu, so where far smaller ones are
// wanted, those are found again among themselves.
Eigenpairs graded_eigenpairs(const Dense& b, Dense z, int wanted) {
  constexpr double kResolved = 1e-6;
  const int all = z.columns();
  std::vector<double> mu(all);
  for (int rest = all; rest > std::max(all - wanted, 0) && (rest == all || mu[rest] > 0);) {
    const Dense part = z.part(0, 0, z.rows(), rest);
    const Eigenpairs pairs = hermitian_eigenpairs(congruence(b, part));
    z.place(0, 0, product(part, pairs.vectors));
    std::copy(pairs.values.begin(), pairs.values.end(), mu.begin());
    for (const double least = kResolved * mu[--rest]; rest > 0 && mu[rest - 1] > least;) --rest;
  }
  return {mu, std::move(z)};
}

// Where B has a low rank, the rounding errors in a mass would pass for a huge value. They grow with the cancellation.
int count_finite(const Dense& b, const Eigenpairs& inverse, const RitzTask& task) {
  const std::vector<double>& mu = inverse.values;
  int finite = 0;
  for (int j = size_of(mu) - 1; j >= 0 && finite < task.count + task.restart; --j, ++finite) {
    double terms = mu.back();
    for (int i = 0; i < b.rows(); ++i) terms += abs_squared(inverse.vectors(i, j)) * std::abs(b(i, i));
    if (!(mu[j] > 0 && (finite < task.finite || mu[j] > kDependentPerRounding * task.rounding * terms))) break;
  }
  return finite;
}

// Z^H (A - value B) Z y for each pair. The first columns of `a` are those of A - known B.
Dense residuals_of(const Eigenpairs& pairs, const Dense& a, const Dense& b, const std::vector<double>& known = {}) {
  Dense weighted = pairs.vectors;
  for (int i = 0; i < weighted.rows(); ++i)
    for (int j = 0; j < weighted.columns(); ++j)
      weighted(i, j) *= (i < size_of(known) ? known[i] : 0.0) - pairs.values[j];
  return add(product(a, pairs.vectors), 1, product(b, weighted));
}

// LAPACK's errors are relative to the largest mu, and graded pencils need small residuals entry by entry. So each
// wanted column of z, all of whose columns diagonalize the pencil, gets one step of Newton's method. Corrections among
// the first `of_block` pairs keep them orthogonal; the others use the gradients.
Eigenpairs refine(const Gram& gram, const Dense& z, const std::vector<double>& mu, int count, int of_block) {
  const int all = z.columns();
  Eigenpairs pairs{std::vector<double>(count), Dense(z.rows(), count)};
  Dense& y = pairs.vectors;
  for (int i = 0; i < z.rows(); ++i)
    for (int j = 0; j < count; ++j) y(i, j) = z(i, all - 1 - j) / std::sqrt(mu[all - 1 - j]);
  const Gram of_y{congruence(gram.a, y), congruence(gram.b, y)};
  for (int j = 0; j < count; ++j) pairs.values[j] = std::real(of_y.a(j, j)) / std::real(of_y.b(j, j));
  Dense with_gradients = gram.a;
  with_gradients.place(0, 0, gram.gradients);
  const Dense precise = residuals_of(pairs, with_gradients, gram.b, gram.values);
  Dense shares = adjoint_product(z, residuals_of(pairs, gram.a, gram.b));
  shares.place(0, 0, adjoint_product(z.part(0, 0, z.rows(), all - of_block), precise));
  for (int k = 0; k < all; ++k) {
    for (int j = 0; j < count; ++j) {
      const double gap = 1 - mu[k] / mu[all - 1 - j];
      const bool is_small = k < all - of_block && j < of_block &&
                            std::abs(shares(k, j)) * std::sqrt(mu[all - 1 - j]) < kSeparated * std::abs(gap);
      shares(k, j) = std::abs(gap) > kSeparated || is_small ? shares(k, j) / gap : Scalar{};
    }
  }
  y = add(y, -1, product(z, shares));
  // Gram-Schmidt to first order, which leaves the lower vectors as they are.
  Dense turn = congruence(gram.b, y);
  for (int j = 0; j < count; ++j)
    for (int k = 0; k < count; ++k)
      turn(k, j) = k == j ? 1 / std::sqrt(std::abs(turn(j, j))) : (k < j && j < of_block ? -turn(k, j) : 0.0);
  y = product(y, turn);
  return pairs;
}

// Values that are too close for Newton's method are found again among themselves, relative to the first of them.
void resolve_clusters(const Gram& gram, double shift, int count, Eigenpairs& pairs) {
  std::vector<double>& values = pairs.values;
  for (int first = 0, end = 1; first < count; first = end++) {
    while (end < count && std::abs(values[end] - values[end - 1]) <= 2 * kSeparated * (values[end] + shift)) ++end;
    if (end == first + 1) continue;
    const Dense y = pairs.vectors.part(0, first, gram.a.rows(), end - first);
    const double origin = values[first];
    const Eigenpairs cluster = hermitian_eigenpairs(hermitian_part(congruence(add(gram.a, -origin, gram.b), y)));
    pairs.vectors.place(0, first, product(y, cluster.vectors));
    for (int j = first; j < end; ++j) values[j] = origin + cluster.values[j - first];
  }
}

// So that the first by its sort key comes last, as the largest mu does by itself.
void sort_by_key(Eigenpairs& inverse, double shift, const Form& form) {
  const Eigenpairs given = inverse;
  const auto key = [&](int j) { return given.values[j] > 0 ? form.sort_key(1 / given.values[j] - shift) : kInfinity; };
  std::vector<int> order(given.values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int x, int y) { return key(x) > key(y); });
  for (int j = 0; j < size_of(order); ++j) {
    inverse.values[j] = given.values[order[j]];
    for (int i = 0; i < size_of(order); ++i) inverse.vectors(i, j) = given.vectors(i, order[j]);
  }
}

}  // namespace

RitzPairs rayleigh_ritz(const Gram& gram, const RitzTask& task, const Form& form) {
  constexpr int kAttempts = 40;
  constexpr double kNegativeShare = 1e-10;
  const Gram hermitian{hermitian_part(gram.a), hermitian_part(gram.b), gram.gradients, gram.values};
  double shift = form.has_stiff_mass ? shift_beyond_all(gram) : first_shift(gram, task);
  std::optional<Dense> basis = energy_basis(gram, shift, task.trusted, task.rounding);
  const bool needs_more_shift = !basis;
  for (int attempt = 1; !basis && attempt < kAttempts; ++attempt)
    basis = energy_basis(gram, shift *= 8, task.trusted, task.rounding);
  if (!basis) return {false, true};

  Eigenpairs inverse = graded_eigenpairs(hermitian.b, std::move(*basis), std::max(task.count + task.restart, 1));
  const std::vector<double>& mu = inverse.values;
  if (!mu.empty() && std::isnan(mu.back())) return {};
  const bool doubts_mass = needs_more_shift || (!mu.empty() && mu.front() < -kNegativeShare * mu.back());
  if (form.takes_both_ends) sort_by_key(inverse, shift, form);
  const int finite = count_finite(hermitian.b, inverse, task);
  Eigenpairs pairs = refine(hermitian, inverse.vectors, mu, finite, std::min(finite, task.count));
  if (!form.takes_both_ends) resolve_clusters(hermitian, shift, std::min(finite, task.count), pairs);
  return {true, doubts_mass, std::move(pairs)};
}

}  // namespace gamblet
