// Compressed sparse rows on one rank.
#pragma once

#include <algorithm>
#include <cstddef>

#include "kernels/array.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {

// A row holds each column at most once, in any order.
template <class T>
struct CsrOf {
  Array<int> start = Array<int>(1, 0);
  Array<int> column;
  Array<T> value;

  int rows() const { return size_of(start) - 1; }
  int entries() const { return start.back(); }
  int length(int row) const { return start[row + 1] - start[row]; }

  void reserve(int row_count, std::size_t entry_count) {
    start.reserve(static_cast<std::size_t>(row_count) + 1);
    column.reserve(entry_count);
    value.reserve(entry_count);
  }
  void add(int j, T x) {
    column.push_back(j);
    value.push_back(x);
  }
  void end_row() { start.push_back(size_of(column)); }
};

using Csr = CsrOf<Scalar>;

// Two sets of rows seen as one, without a copy: a rank's own rows, then those of its ghosts.
struct StackedRows {
  const Csr& own;
  const Csr& ghost;

  template <class Visit>
  void for_each(int row, Visit visit) const {
    const bool is_own = row < own.rows();
    const Csr& part = is_own ? own : ghost;
    const int i = is_own ? row : row - own.rows();
    const int* column = part.column.data();
    const Scalar* value = part.value.data();
    for (int p = part.start[i], end = part.start[i + 1]; p < end; ++p) visit(column[p], value[p]);
  }
};

// Sums the contributions to one sparse row at a time. It has no data-dependent branch, which is what makes the
// products of the set-up fast on irregular patterns.
class RowAccumulator {
 public:
  explicit RowAccumulator(int columns) : sum_(columns, Scalar{}), seen_(columns, 0), list_(columns + 1) {}

  void add(int column, Scalar x) {
    list_[count_] = column;
    count_ += 1 - seen_[column];
    seen_[column] = 1;
    sum_[column] += x;
  }
  void add_row(const StackedRows& rows, int row, Scalar factor) {
    std::ptrdiff_t count = count_;
    int* list = list_.data();
    int* seen = seen_.data();
    Scalar* sum = sum_.data();
    rows.for_each(row, [&](int column, Scalar x) {
      list[count] = column;
      count += 1 - seen[column];
      seen[column] = 1;
      sum[column] += factor * x;
    });
    count_ = count;
  }
  // Hands over the row's entries and starts the next row.
  template <class Visit>
  void drain(Visit visit) {
    for (std::ptrdiff_t q = 0; q < count_; ++q) {
      const int column = list_[q];
      visit(column, sum_[column]);
      sum_[column] = 0;
      seen_[column] = 0;
    }
    count_ = 0;
  }
  void append_to(Csr& target);

 private:
  Array<Scalar> sum_;
  Array<int> seen_;
  Array<int> list_;
  std::ptrdiff_t count_ = 0;
};

// The product a b, where b has the given number of columns.
Csr multiply(const Csr& a, const StackedRows& b, int columns);

// The entries of the product a b on the pattern of b's own rows.
void multiply_on_pattern(const Csr& a, const StackedRows& b, int columns, Scalar* product);

// The conjugate transpose, with sorted rows.
Csr adjoint(const Csr& a, int columns);

Array<double> real_diagonal(const Csr& a);

}  // namespace gamblet
