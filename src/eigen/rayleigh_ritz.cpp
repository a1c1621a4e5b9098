// The pencil is solved as B y = mu (A + d B) y, with d such that A + d B is positive definite. So B is never inverted
// and may be singular, and the errors scale with the lowest eigenvalues rather than with the highest.
#include "eigen/rayleigh_ritz.hpp"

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

// Where B has a low rank, a column's mass may be nothing but rounding errors, of either sign.
bool has_mass(const Gram& gram, int i, double typical_value) {
  constexpr double kLargestQuotient = 1e12;
  return std::abs(gram.b(i, i)) * kLargestQuotient * typical_value > std::abs(gram.a(i, i));
}

bool has_indefinite_mass(const Gram& gram, double typical_value) {
  Dense scaled = gram.b;
  for (int i = 0; i < scaled.rows(); ++i) {
    if (!has_mass(gram, i, typical_value)) scaled(i, i) = 0;
    if (std::real(scaled(i, i)) < 0) return true;
  }
  equilibrate(scaled);
  return hermitian_eigenpairs(scaled).values.front() < -1e-7;
}

// A d between the lowest and the highest wanted eigenvalue, on a logarithmic scale, which serves both ends alike.
double first_shift(const Gram& gram, int count, double typical_value) {
  constexpr double kNullShare = 1e-14;
  std::vector<double> quotients;
  for (int i = 0; i < gram.a.rows(); ++i)
    if (std::real(gram.b(i, i)) > 0 && has_mass(gram, i, typical_value))
      quotients.push_back(std::real(gram.a(i, i)) / std::real(gram.b(i, i)));
  if (quotients.empty()) return typical_value;
  std::sort(quotients.begin(), quotients.end());
  const double low = quotients.front();
  double big = std::max(std::abs(low), std::abs(quotients[std::min(count, size_of(quotients)) / 2]));
  // Corrections may all be little but the lowest mode, and so outnumber the Ritz vectors.
  std::vector<double> known = gram.values;
  known.erase(std::remove(known.begin(), known.end(), 0.0), known.end());
  if (!known.empty()) big = std::max(big, std::abs(known[(known.size() - 1) / 2]));
  // Null modes have rounding errors for values, which the shift must drown. Otherwise the correction of a vector that
  // is on its way to another null mode would pass for dependent on that vector.
  const double null = kNullShare * typical_value;
  if (big < null) return kNearlyZero * typical_value;
  return std::sqrt(std::max({std::abs(low), 1e-6 * big, null})) * std::sqrt(big) - std::min(low, 0.0);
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
  const int n = size_of(pairs.values);
  if (n > 0 && !(pairs.values.front() > -negative)) return std::nullopt;
  const int kept =
      static_cast<int>(pairs.values.end() - std::upper_bound(pairs.values.begin(), pairs.values.end(), dependent));
  Dense result = pairs.vectors.part(0, n - kept, n, kept);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < kept; ++j) result(i, j) /= std::sqrt(pairs.values[n - kept + j]);
  return result;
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
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j)
      noise = std::max(noise, std::abs(gram.a(i, j) - conjugate(gram.a(j, i))) * scale[i] * scale[j]);
  if (noise > 0.01) return std::nullopt;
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

// How many of the largest mu, up to `count`, stand out from the rounding errors of B. Those grow with the cancellation
// among the columns that are not trusted; where B has a low rank, they would pass for huge eigenvalues.
int count_finite(const Gram& gram, double shift, int trusted, const Dense& z, const std::vector<double>& mu, int count,
                 double rounding) {
  constexpr double kLeastShare = 1e-14;
  constexpr double kSharePerCancellation = 1e-11;
  constexpr double kSureShare = 1e-7;
  int finite = 0;
  for (int j = size_of(mu) - 1; j >= 0 && finite < count; --j, ++finite) {
    double cancellation = 0;
    for (int i = trusted; i < z.rows(); ++i)
      cancellation += abs_squared(z(i, j)) * std::abs(gram.a(i, i) + shift * gram.b(i, i));
    const double share = std::clamp(std::max(kSharePerCancellation, kDependentPerRounding * rounding) * cancellation,
                                    kLeastShare, std::max(kSureShare, kNegativePerRounding * rounding));
    if (!(mu[j] > std::max(share * mu.back(), 0.0))) break;
  }
  return finite;
}

Dense residuals_from_gradients(const Gram& gram, const Eigenpairs& pairs) {
  Dense reduced = gram.a;
  reduced.place(0, 0, gram.gradients);
  Dense weighted = pairs.vectors;
  for (int i = 0; i < weighted.rows(); ++i)
    for (int j = 0; j < weighted.columns(); ++j)
      weighted(i, j) *= (i < size_of(gram.values) ? gram.values[i] : 0.0) - pairs.values[j];
  return add(product(reduced, pairs.vectors), 1, product(gram.b, weighted));
}

// One step of Newton's method on each wanted column of z, all of whose columns diagonalize the pencil up to LAPACK's
// normwise error. It makes the residuals small entry by entry, which graded pencils need. Corrections among
// the first `of_block` pairs keep them orthogonal; the others use the gradients.
Eigenpairs refine(const Gram& gram, const Dense& z, const std::vector<double>& mu, int count, int of_block) {
  constexpr double kSeparated = 1e-4;
  const int n = z.rows();
  const int all = z.columns();
  Eigenpairs pairs{std::vector<double>(count), Dense(n, count)};
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < count; ++j) pairs.vectors(i, j) = z(i, all - 1 - j) / std::sqrt(mu[all - 1 - j]);
  Dense& y = pairs.vectors;
  Dense residual = product(gram.a, y);
  const Dense by = product(gram.b, y);
  std::vector<double> mass(count, 0.0);
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < n; ++i) {
      pairs.values[j] += std::real(conjugate(y(i, j)) * residual(i, j));
      mass[j] += std::real(conjugate(y(i, j)) * by(i, j));
    }
    pairs.values[j] /= mass[j];
    for (int i = 0; i < n; ++i) residual(i, j) -= pairs.values[j] * by(i, j);
  }
  Dense shares = adjoint_product(z, residual);
  shares.place(0, 0, adjoint_product(z.part(0, 0, n, all - of_block), residuals_from_gradients(gram, pairs)));
  for (int k = 0; k < all; ++k) {
    for (int j = 0; j < count; ++j) {
      const double gap = 1 - mu[k] / mu[all - 1 - j];
      shares(k, j) = std::abs(gap) > kSeparated ? shares(k, j) / gap : Scalar{};
    }
  }
  const Dense correction = product(z, shares);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < count; ++j) y(i, j) = (y(i, j) - correction(i, j)) / std::sqrt(mass[j]);
  return pairs;
}

// So that the first by rank comes last, as the largest mu does by itself.
void sort_by_rank(Eigenpairs& inverse, double shift, const Form& form) {
  const Eigenpairs given = inverse;
  const auto rank = [&](int j) { return given.values[j] > 0 ? form.rank(1 / given.values[j] - shift) : kInfinity; };
  std::vector<int> order(given.values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int x, int y) { return rank(x) > rank(y); });
  for (int j = 0; j < size_of(order); ++j) {
    inverse.values[j] = given.values[order[j]];
    for (int i = 0; i < size_of(order); ++i) inverse.vectors(i, j) = given.vectors(i, order[j]);
  }
}

}  // namespace

RitzPairs rayleigh_ritz(const Gram& gram, int trusted, int count, int reserve, double rounding, const Form& form,
                        double typical_value) {
  constexpr int kAttempts = 40;
  const Gram hermitian{hermitian_part(gram.a), hermitian_part(gram.b), gram.gradients, gram.values};
  double shift = form.has_stiff_mass ? shift_beyond_all(gram) : first_shift(gram, count, typical_value);
  std::optional<Dense> basis = energy_basis(gram, shift, trusted, rounding);
  if (!basis && has_indefinite_mass(hermitian, typical_value)) return {RitzOutcome::kIndefiniteMass, {}};
  for (int attempt = 1; !basis && attempt < kAttempts; ++attempt)
    basis = energy_basis(gram, shift *= 8, trusted, rounding);
  if (!basis) return {};

  Eigenpairs inverse = hermitian_eigenpairs(congruence(hermitian.b, *basis));
  const std::vector<double>& mu = inverse.values;
  if (mu.empty()) return {RitzOutcome::kSolved, {{}, Dense(gram.a.rows(), 0)}};
  if (std::isnan(mu.back())) return {};
  if (rounding <= kEpsilon && mu.front() < -1e-10 * mu.back() && has_indefinite_mass(hermitian, typical_value))
    return {RitzOutcome::kIndefiniteMass, {}};
  if (form.takes_both_ends) sort_by_rank(inverse, shift, form);
  const Dense z = product(*basis, inverse.vectors);
  const int finite = count_finite(hermitian, shift, trusted, z, mu, count + reserve, rounding);
  return {RitzOutcome::kSolved, refine(hermitian, z, mu, finite, std::min(finite, count))};
}

}  // namespace gamblet
