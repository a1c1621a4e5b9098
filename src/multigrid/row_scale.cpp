#include "multigrid/row_scale.hpp"

#include <cmath>

#include "parallel/products.hpp"
#include "parallel/symmetry.hpp"
#include "transform/trees.hpp"

namespace gamblet {
namespace {

// A scale that changes by less than about this from row to row acts like mild convection, which does no harm.
constexpr double kHarmless = 0.05;
// Convection can be scaled away too, but only by factors that grow exponentially across the domain.
constexpr double kWidestRange = 1e16;
constexpr double kMostLeft = 0.25;

bool has_uneven_sums(const Matrix& a) {
  const Array<Scalar> differences = skewness(a, Array<double>(a.owned(), 1.0)).difference;
  const Array<double> diagonal = real_diagonal(a.local);
  bool uneven = false;
  for (int i = 0; i < a.owned(); ++i)
    uneven = uneven || std::abs(std::real(differences[i])) > kHarmless * std::abs(diagonal[i]);
  return on_any_rank(a.comm(), uneven);
}

// f[i] a(i, j) = f[j] a(j, i). The weight does not depend on the scale of the rows.
Links links_of(const Matrix& a, Array<double> sizes) {
  Matrix mirror = adjoint(a);
  Columns columns = a.columns.extensible();
  for (int& j : mirror.local.column) j = columns.local(mirror.columns.global(j));
  sizes = a.halo().extended(std::move(sizes));
  Array<Scalar> mirrored(columns.count(), Scalar{});
  Links links{Array<Scalar>(a.local.entries()), Array<double>(a.local.entries())};
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = mirror.local.start[i]; p < mirror.local.start[i + 1]; ++p)
      mirrored[mirror.local.column[p]] = mirror.local.value[p];
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      const double product = std::real(conjugate(a.local.value[p] / sizes[i]) * (mirrored[j] / sizes[j]));
      links.weight[p] = j != i && product > 0 && std::isfinite(product) ? product : 0.0;
      links.ratio[p] = links.weight[p] > 0 ? std::abs(mirrored[j] / a.local.value[p]) : 1.0;
    }
    for (int p = mirror.local.start[i]; p < mirror.local.start[i + 1]; ++p) mirrored[mirror.local.column[p]] = 0;
  }
  return links;
}

double asymmetry(const Matrix& a, const Links& links, const Array<double>& factors) {
  double sum = 0;
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const double ratio = std::real(links.ratio[p]) * factors[a.local.column[p]] / factors[i];
      sum += links.weight[p] * (ratio - 1) / (ratio + 1) * (ratio - 1) / (ratio + 1);
    }
  }
  return global_sum(a.comm(), sum);
}

// Where the links cannot all be met, the trees leave seams.
void smooth_seams(const Matrix& a, const Links& links, Array<double>& factors) {
  constexpr int kSweeps = 10;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (int i = 0; i < a.owned(); ++i) {
      double up = 0;
      double down = 0;
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
        const double asked = std::real(links.ratio[p]) * factors[a.local.column[p]];
        up += links.weight[p] * asked;
        down += links.weight[p] / asked;
      }
      if (down > 0) factors[i] = std::sqrt(up / down);
    }
    a.halo().update(factors.data());
  }
}

std::optional<Array<double>> moderate_factors(const Matrix& a, const Links& links) {
  Array<double> factors;
  for (const Scalar factor : spread_along_trees(a, links, TreeField::kSizes)) factors.push_back(std::real(factor));
  const auto is_moderate = [](double factor) { return factor < kWidestRange && factor > 1 / kWidestRange; };
  if (on_any_rank(a.comm(), !std::all_of(factors.begin(), factors.end(), is_moderate))) return std::nullopt;
  return factors;
}

}  // namespace

std::optional<Array<double>> factors_along_trees(const Matrix& a, const Array<double>& sizes) {
  return moderate_factors(a, links_of(a, sizes));
}

std::optional<Array<double>> symmetrizing_factors(const Matrix& a) {
  if (!has_uneven_sums(a)) return std::nullopt;
  const Links links = links_of(a, real_diagonal(a.local));
  const std::optional<Array<double>> first = moderate_factors(a, links);
  if (!first) return std::nullopt;
  Array<double> factors = a.halo().extended(*first);
  const double before = asymmetry(a, links, Array<double>(factors.size(), 1.0));
  if (asymmetry(a, links, factors) > kEpsilon * before) smooth_seams(a, links, factors);
  if (!(asymmetry(a, links, factors) < kMostLeft * before)) return std::nullopt;
  factors.resize(a.owned());
  return factors;
}

}  // namespace gamblet
