// Compressed sparse rows on one rank.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>

#include "kernels/array.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {

// Plain pointers, which the compiler need not load again after each store.
template <class T>
struct CsrView {
  const int* start;
  const int* column;
  const T* value;
};

// A row holds each column at most once, in any order.
template <class T>
struct CsrOf {
  Array<int> start = Array<int>(1, 0);
  Array<int> column;
  Array<T> value;

  int rows() const { return size_of(start) - 1; }
  int entries() const { return start.back(); }
  int length(int row) const { return start[row + 1] - start[row]; }
  int longest_row() const {
    int longest = 0;
    for (int i = 0; i < rows(); ++i) longest = std::max(longest, length(i));
    return longest;
  }
  bool has_pattern_of(const CsrOf& other) const { return start == other.start && column == other.column; }
  CsrView<T> view() const { return view_with(value); }
  // Other values on the same pattern.
  template <class Other>
  CsrView<Other> view_with(const Array<Other>& values) const {
    return {start.data(), column.data(), values.data()};
  }

  void reserve(int row_count, std::size_t entry_count) {
    start.reserve(static_cast<std::size_t>(row_count) + 1);
    column.reserve(entry_count);
    value.reserve(entry_count);
  }
  void add(int j, T x) {
    column.push_back(j);
    value.push_back(x);
  }
  // Makes room for more entries, and gives the place of the first.
  std::size_t extend(std::size_t count) {
    const std::size_t first = column.size();
    if (first + count > static_cast<std::size_t>(std::numeric_limits<int>::max()))
      throw std::length_error("a matrix has over 2^31 entries on one rank; use more ranks");
    column.resize(first + count);
    value.resize(first + count);
    return first;
  }
  // When all rows are there.
  void finish() {
    column.resize(entries());
    value.resize(entries());
    trim(column);
    trim(value);
  }
  void end_row() { start.push_back(size_of(column)); }
};

using Csr = CsrOf<Scalar>;

// Two sets of rows seen as one, without a copy: a rank's own rows, then those of its ghosts.
struct StackedRows {
  const Csr& own;
  const Csr& ghost;

  struct Row {
    int length;
    const int* column;
    const Scalar* value;
  };

  Row operator[](int row) const {
    const bool is_own = row < own.rows();
    const Csr& part = is_own ? own : ghost;
    const int i = is_own ? row : row - own.rows();
    return {part.length(i), part.column.data() + part.start[i], part.value.data() + part.start[i]};
  }
};

// Rows of at most four entries, as gamblets mostly have, each padded to four with zeros in columns past the end. A loop
// over rows of varying length would mispredict its end, at the cost of the whole row.
class ShortRows {
 public:
  static constexpr int kLength = 4;
  struct Row {
    int column[kLength];
    Scalar value[kLength];
  };

  ShortRows() = default;
  // Empty if a row is longer, or most are much shorter.
  ShortRows(const StackedRows& rows, int columns);

  bool empty() const { return rows_.empty(); }
  const Row& operator[](int row) const { return rows_[row]; }

 private:
  Array<Row> rows_;
};

// Sums the contributions to one sparse row at a time. It has no data-dependent branch, which is what makes the
// products of the set-up fast on irregular patterns.
class RowAccumulator {
 public:
  explicit RowAccumulator(int columns)
      : sum_(columns + ShortRows::kLength, Scalar{}), seen_(columns, 0), list_(columns + 1) {
    seen_.resize(sum_.size(), 1);
  }

  void add(int column, Scalar x) {
    list_[count_] = column;
    count_ += 1 - seen_[column];
    seen_[column] = 1;
    sum_[column] += x;
  }
  void add_row(const StackedRows& rows, int row, Scalar factor) { add_entries(rows[row], factor); }
  void add_row(const ShortRows& rows, int row, Scalar factor) {
    add_entries({ShortRows::kLength, rows[row].column, rows[row].value}, factor);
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
  void add_entries(StackedRows::Row row, Scalar factor) {
    std::ptrdiff_t count = count_;
    int* list = list_.data();
    int* seen = seen_.data();
    Scalar* sum = sum_.data();
    const auto [length, column, value] = row;
    for (int p = 0; p < length; ++p) {
      const int j = column[p];
      list[count] = j;
      count += 1 - seen[j];
      seen[j] = 1;
      sum[j] += factor * value[p];
    }
    count_ = count;
  }

  Array<Scalar> sum_;
  Array<int> seen_;
  Array<int> list_;
  std::ptrdiff_t count_ = 0;
};

// The conjugate transpose, with sorted rows.
Csr adjoint(const Csr& a, int columns);

// Of so many rows, enough or up to twice that: at random, in ascending order.
Array<int> sample_of(int rows, int enough = 2000);

// Whether each row of b has all columns of that row of a, in the same order.
bool lies_within(const Csr& a, const Csr& b);

Array<double> real_diagonal(const Csr& a);

}  // namespace gamblet
