#include "kernels/supernodes.hpp"

#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// Each of the two members works on Count columns from `first` on, whose unknowns stay in registers.
template <int Width, int Bytes, class T>
struct Supernode {
  using Row = simd::Row<T, Width, Bytes>;

  GAMBLET_INLINE Supernode(const Supernodes& pattern, int node, const T* all_entries, T* panel)
      : columns(pattern.column_start[node + 1] - pattern.column_start[node]),
        rows(static_cast<int>(pattern.row_start[node + 1] - pattern.row_start[node])),
        row(pattern.row.data() + pattern.row_start[node]),
        entries(all_entries + pattern.entry_start[node]),
        x(panel) {}

  GAMBLET_INLINE T* unknowns(int i) const { return x + at(row[i], Width); }
  GAMBLET_INLINE T entry(int i, int j) const { return entries[at(j, rows, i)]; }
  // The columns are too short for the processor to foresee the next ones.
  GAMBLET_INLINE void look_ahead(std::ptrdiff_t place) const {
    simd::prefetch(entries, place * std::ptrdiff_t{sizeof(T)});
  }
  GAMBLET_INLINE void divide(Row& sum, int j) const {
    sum.store(unknowns(j));
    sum.load(1 / std::real(entry(j, j)), unknowns(j));
    sum.store(unknowns(j));
  }

  template <int Count>
  GAMBLET_INLINE void forward(int first) const {
    Row solved[Count];
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) {
      solved[k].load(unknowns(first + k));
#pragma GCC unroll 8
      for (int q = 0; q < k; ++q) solved[k].add(-entry(first + k, first + q), solved[q]);
      divide(solved[k], first + k);
    }
    for (int i = first + Count; i < rows; ++i) {
      look_ahead(at(first + Count, rows, (i - first) * Count));
      T* target = unknowns(i);
      Row sum;
      sum.load(target);
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) sum.add(-entry(i, first + k), solved[k]);
      sum.store(target);
    }
  }

  template <int Count>
  GAMBLET_INLINE void backward(int first) const {
    Row sums[Count];
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) sums[k].load(unknowns(first + k));
    for (int i = rows - 1; i >= first + Count; --i) {
      look_ahead(at(first, rows, (i - rows) * Count));
      Row solved;
      solved.load(unknowns(i));
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) sums[k].add(-conjugate(entry(i, first + k)), solved);
    }
#pragma GCC unroll 8
    for (int k = Count - 1; k >= 0; --k) {
#pragma GCC unroll 8
      for (int q = k + 1; q < Count; ++q) sums[k].add(-conjugate(entry(first + q, first + k)), sums[q]);
      divide(sums[k], first + k);
    }
  }

  int columns;
  int rows;
  const int* row;
  const T* entries;
  T* x;
};

struct SolveWithFactor {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(const Supernodes* pattern, const T* entries, T* x) {
    constexpr int kHalfOfRegisters = Bytes == 64 ? 16 : 8;
    constexpr int kCount = std::clamp<int>(kHalfOfRegisters * Bytes / (Width * sizeof(T)), 2, 8);
    const int nodes = size_of(pattern->column_start) - 1;
    for (int node = 0; node < nodes; ++node) {
      const Supernode<Width, Bytes, T> some(*pattern, node, entries, x);
      int j = 0;
      for (; j + kCount <= some.columns; j += kCount) some.template forward<kCount>(j);
      for (; j + 2 <= some.columns; j += 2) some.template forward<2>(j);
      if (j < some.columns) some.template forward<1>(j);
    }
    for (int node = nodes - 1; node >= 0; --node) {
      const Supernode<Width, Bytes, T> some(*pattern, node, entries, x);
      int end = some.columns;
      for (; end >= kCount; end -= kCount) some.template backward<kCount>(end - kCount);
      for (; end >= 2; end -= 2) some.template backward<2>(end - 2);
      if (end > 0) some.template backward<1>(0);
    }
  }
};

}  // namespace

template <class T>
void solve_with_factor(const Supernodes& pattern, const T* entries, int width, T* x) {
  simd::run<SolveWithFactor>(width, &pattern, entries, x);
}

template void solve_with_factor(const Supernodes&, const Scalar*, int, Scalar*);
template void solve_with_factor(const Supernodes&, const Single*, int, Single*);

}  // namespace gamblet
