#include "kernels/csr.hpp"

#include <numeric>

namespace gamblet {

ShortRows::ShortRows(const StackedRows& rows, int columns) {
  const int count = rows.own.rows() + rows.ghost.rows();
  if (rows.own.entries() < 2 * std::int64_t{rows.own.rows()}) return;
  for (int i = 0; i < count; ++i)
    if (rows[i].length > kLength) return;
  rows_.resize(count);
  for (int i = 0; i < count; ++i) {
    const auto [length, column, value] = rows[i];
    for (int k = 0; k < kLength; ++k) {
      rows_[i].column[k] = k < length ? column[k] : columns + k;
      rows_[i].value[k] = k < length ? value[k] : Scalar{};
    }
  }
}

void RowAccumulator::append_to(Csr& target) {
  std::size_t p = target.extend(count_);
  drain([&](int column, Scalar x) {
    target.column[p] = column;
    target.value[p++] = x;
  });
  target.end_row();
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

Array<int> sample_of(int rows, int enough) {
  const int stride = std::max(rows / enough, 1);
  Array<int> sample;
  for (int first = 0; first + stride <= rows; first += stride)
    sample.push_back(first + static_cast<int>(mixed_bits(first, 0) >> 33) % stride);
  return sample;
}

bool lies_within(const Csr& a, const Csr& b) {
  if (a.entries() >= b.entries()) return a.has_pattern_of(b);
  for (int i = 0; i < a.rows(); ++i) {
    int q = a.start[i];
    for (int p = b.start[i]; p < b.start[i + 1] && q < a.start[i + 1]; ++p)
      if (a.column[q] == b.column[p]) ++q;
    if (q < a.start[i + 1]) return false;
  }
  return true;
}

Array<double> real_diagonal(const Csr& a) {
  Array<double> diagonal(a.rows(), 0.0);
  // The place of the diagonal within a row is often that of the row before, or the next.
  for (int i = 0, place = 0; i < a.rows(); ++i) {
    const int* row = a.column.data() + a.start[i];
    if (place + 1 < a.length(i) && row[place + 1] == i) ++place;
    if (place >= a.length(i) || row[place] != i) place = static_cast<int>(std::find(row, row + a.length(i), i) - row);
    if (place < a.length(i)) diagonal[i] = std::real(a.value[a.start[i] + place]);
  }
  return diagonal;
}

}  // namespace gamblet
