#include "parallel/matrix.hpp"

#include <cstring>

#include "kernels/sparse.hpp"

namespace gamblet {

Matrix selection(const Layout& rows, const Layout& columns, const std::vector<PetscInt>& picks) {
  Matrix result{rows, Columns(columns), {}};
  result.local.reserve(rows.owned(), picks.size());
  for (const PetscInt pick : picks) {
    if (pick >= 0) result.local.add(result.columns.local(pick), 1.0);
    result.local.end_row();
  }
  return result;
}

Matrix identity(const Layout& rows, const Layout& columns) {
  return selection(rows, columns, rows.indices());
}

Matrix diagonal_matrix(const Layout& layout, const Array<double>& diagonal) {
  Matrix result = identity(layout, layout);
  std::copy_n(diagonal.begin(), layout.owned(), result.local.value.begin());
  return result;
}

Matrix without_zeros(const Matrix& a) {
  Matrix result{a.rows, a.columns, {}};
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      if (a.local.value[p] != 0.0) result.local.add(a.local.column[p], a.local.value[p]);
    result.local.end_row();
  }
  return result;
}

void renumber_columns(Matrix& a, const Layout& layout) {
  const int unchanged = layout == a.columns.layout() ? layout.owned() : 0;
  Columns renumbered(layout);
  if (unchanged < a.columns.count()) {
    std::vector<int> number(a.columns.count() - unchanged, -1);
    for (int& j : a.local.column) {
      if (j < unchanged) continue;
      int& known = number[j - unchanged];
      if (known < 0) known = renumbered.local(a.columns.global(j));
      j = known;
    }
  }
  a.columns = std::move(renumbered);
}

std::int64_t total_entries(const Matrix& a) {
  return global_count(a.comm(), a.local.entries());
}

bool has_same_pattern(const Matrix& a, const Matrix& b) {
  bool same = a.rows == b.rows && a.columns.count() == b.columns.count() && a.local.has_pattern_of(b.local);
  for (int j = a.columns.owned(); same && j < a.columns.count(); ++j) same = a.columns.global(j) == b.columns.global(j);
  return !on_any_rank(a.comm(), !same);
}

// Each word is mixed by a bijection that depends on its place, so no change to a single one goes unnoticed.
std::uint64_t checksum(const Matrix& a) {
  std::uint64_t sum = 0;
  for (int i = 0; i < a.owned(); ++i) sum += mixed_bits(i, a.local.start[i + 1]);
  for (int j = a.columns.owned(); j < a.columns.count(); ++j) sum += mixed_bits(j, a.columns.global(j));
  for (int p = 0; p < a.local.entries(); ++p) {
    std::uint64_t bits[kRealsPerScalar];
    std::memcpy(bits, &a.local.value[p], sizeof bits);
    std::uint64_t key = static_cast<std::uint64_t>(p) << 32 | static_cast<std::uint32_t>(a.local.column[p]);
    for (const std::uint64_t word : bits) key = mixed_bits(word, key);
    sum += key;
  }
  return sum;
}

void apply(const Matrix& a, Scalar* x, int width, Scalar* y) {
  a.halo().update(x, width);
  const int padded = panel_width(width);
  const Heights heights = width > 1 ? find_groups(a.local) : Heights();
  if (width == padded) return multiply<Scalar>(a.local, heights, {0, a.owned()}, width, x, y);
  Panel source(a.columns.count(), padded);
  Panel chunk(kGroupBoundary, padded);
  source.clear();
  for_chunks(width, padded, [&](Rows some) {
    for (int j = 0; j < a.columns.count(); ++j) std::copy_n(x + at(j, width, some.begin), some.size(), source.row(j));
    for_chunks(a.owned(), kGroupBoundary, [&](Rows rows) {
      multiply<Scalar>(a.local, heights, rows, padded, source.row(0), chunk.row(0));
      for (int i = rows.begin; i < rows.end; ++i)
        std::copy_n(chunk.row(i - rows.begin), some.size(), y + at(i, width, some.begin));
    });
  });
}

Dense apply(const Matrix& a, const Dense& x) {
  Dense extended(a.columns.count(), x.columns());
  extended.place(0, 0, x);
  Dense y(a.owned(), x.columns());
  apply(a, extended.row(0), x.columns(), y.row(0));
  return y;
}

double real_dot(MPI_Comm comm, const Scalar* x, const Scalar* y, std::ptrdiff_t size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::ptrdiff_t p = 0; p < size; ++p) sum += std::real(conjugate(x[p]) * y[p]);
  return global_sum(comm, sum);
}

Dense inner_products(MPI_Comm comm, const Dense& x, const Dense& y) {
  Dense sums = adjoint_product(x, y);
  all_reduce(comm, sums.row(0), sums.size(), MPI_SUM);
  return sums;
}

Eigenpairs agreed_eigenpairs(MPI_Comm comm, const Dense& a) {
  Eigenpairs pairs = hermitian_eigenpairs(a);
  broadcast(comm, pairs.values.data(), a.rows());
  broadcast(comm, pairs.vectors.row(0), pairs.vectors.size());
  return pairs;
}

}  // namespace gamblet
