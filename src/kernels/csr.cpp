#include "kernels/csr.hpp"

#include <numeric>
#include <stdexcept>

namespace gamblet {

void RowAccumulator::append_to(Csr& target) {
  std::size_t p = target.column.size();
  if (p + count_ > static_cast<std::size_t>(std::numeric_limits<int>::max()))
    throw std::length_error("a matrix has over 2^31 entries on one rank; use more ranks");
  target.column.resize(p + count_);
  target.value.resize(p + count_);
  drain([&](int column, Scalar x) {
    target.column[p] = column;
    target.value[p++] = x;
  });
  target.end_row();
}

Csr multiply(const Csr& a, const StackedRows& b, int columns) {
  // Pages that are reserved and not touched cost nothing, while growing costs a copy.
  const double per_row = std::min(4.0, 1.0 + b.own.entries() / std::max(1.0, 1.0 * b.own.rows()));
  Csr product;
  product.reserve(a.rows(), static_cast<std::size_t>(std::min(per_row * a.entries(), 1.0 * a.rows() * columns)));
  RowAccumulator row(columns);
  for (int i = 0; i < a.rows(); ++i) {
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) row.add_row(b, a.column[p], a.value[p]);
    row.append_to(product);
  }
  return product;
}

void multiply_on_pattern(const Csr& a, const StackedRows& b, int columns, Scalar* product) {
  // Sums outside the pattern pile up unread: that is cheaper than testing for them.
  Array<Scalar> sums(columns, Scalar{});
  Scalar* sum = sums.data();
  const Csr& pattern = b.own;
  for (int i = 0; i < a.rows(); ++i) {
    for (int q = pattern.start[i]; q < pattern.start[i + 1]; ++q) sum[pattern.column[q]] = 0;
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const Scalar factor = a.value[p];
      b.for_each(a.column[p], [&](int column, Scalar x) { sum[column] += factor * x; });
    }
    for (int q = pattern.start[i]; q < pattern.start[i + 1]; ++q) product[q] = sum[pattern.column[q]];
  }
}

Csr adjoint(const Csr& a, int columns) {
  Csr result;
  result.start.assign(columns + 1, 0);
  for (const int j : a.column) ++result.start[j + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.column.resize(a.entries());
  result.value.resize(a.entries());
  Array<int> next = result.start;
  for (int i = 0; i < a.rows(); ++i) {
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const int q = next[a.column[p]]++;
      result.column[q] = i;
      result.value[q] = conjugate(a.value[p]);
    }
  }
  return result;
}

Array<double> real_diagonal(const Csr& a) {
  Array<double> diagonal(a.rows(), 0.0);
  for (int i = 0; i < a.rows(); ++i)
    for (int p = a.start[i]; p < a.start[i + 1]; ++p)
      if (a.column[p] == i) diagonal[i] = std::real(a.value[p]);
  return diagonal;
}

}  // namespace gamblet
