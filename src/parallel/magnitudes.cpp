#include "parallel/magnitudes.hpp"

#include <cmath>

namespace gamblet {

Array<double> absolute_row_sums(const Csr& a, const Array<double>& weights) {
  Array<double> sums(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (int p = a.start[i]; p < a.start[i + 1]; ++p)
      sum += magnitude_of(a.value[p]) * (weights.empty() ? 1.0 : weights[a.column[p]]);
    sums[i] = sum;
  }
  return sums;
}

Array<double> dominant_diagonal(const Matrix& a, const Diagonals& own) {
  const Array<double> diagonal = a.halo().extended(own.a);
  const Array<double> mass = a.halo().extended(own.b);
  Array<double> sizes(a.owned(), 0.0);
  for (int i = 0; i < a.owned(); ++i) {
    sizes[i] = std::abs(diagonal[i]);
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const double other = std::abs(diagonal[a.local.column[p]]);
      if (abs_squared(a.local.value[p]) <= sizes[i] * other) continue;
      const double entry = std::abs(a.local.value[p]);
      const double ratio = std::sqrt(mass[i] / mass[a.local.column[p]]);
      sizes[i] = std::max(sizes[i], entry * std::min(entry / other, std::isnormal(ratio) ? ratio : 1.0));
    }
  }
  return sizes;
}

}  // namespace gamblet
