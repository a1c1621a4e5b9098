#include "kernels/supernodes.hpp"

#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// Each of the two sweeps works on Count columns from `first` on, and on a slice of the panel that is two registers
// wide, so that their unknowns stay in registers.
template <int Width, int Bytes, class T>
struct Supernode {
  static constexpr int kSlice = std::min<int>(Width, 2 * Bytes / sizeof(T));
  using Row = simd::Row<T, kSlice, Bytes>;

  GAMBLET_INLINE Supernode(const Supernodes& pattern, int node, const T* all_entries, T* panel)
      : columns(pattern.column_start[node + 1] - pattern.column_start[node]),
        rows(static_cast<int>(pattern.row_start[node + 1] - pattern.row_start[node])),
        row(pattern.row.data() + pattern.row_start[node]),
        entries(all_entries + pattern.entry_start[node]),
        x(panel) {}

  GAMBLET_INLINE T* unknowns(int i) const { return x + at(row[i], Width); }
  GAMBLET_INLINE const T& entry(int i, int j) const { return entries[at(j, rows, i)]; }
  // The columns are too short for the processor to foresee the next ones.
  GAMBLET_INLINE void look_ahead(std::ptrdiff_t place) const {
    simd::prefetch(entries, place * std::ptrdiff_t{sizeof(T)});
  }
  GAMBLET_INLINE void divide(Row& sum, int j) const {
    sum.store(unknowns(j));
    sum.load(1 / std::real(entry(j, j)), unknowns(j));
    sum.store(unknowns(j));
  }

  // The loops over the rows take real and imaginary parts as they are stored, with no change of sign or lane.
  template <int Count>
  GAMBLET_INLINE void forward(int first) const {
    Row negated[Count];
    Row turned[Count];  // times i
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) {
      Row sum;
      sum.load(unknowns(first + k));
#pragma GCC unroll 8
      for (int q = 0; q < k; ++q) sum.add(entry(first + k, first + q), negated[q]);
      divide(sum, first + k);
      negated[k].load(-1.0, unknowns(first + k));
      turned[k].clear();
      turned[k].add_times_i(1, negated[k]);
    }
    for (int i = first + Count; i < rows; ++i) {
      look_ahead(at(first + Count, rows, (i - first) * Count));
      T* target = unknowns(i);
      Row sum;
      sum.load(target);
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) {
        sum.add_scaled(std::real(entry(i, first + k)), negated[k]);
        if constexpr (kComplex) sum.add_scaled(std::imag(entry(i, first + k)), turned[k]);
      }
      sum.store(target);
    }
  }

  template <int Count>
  GAMBLET_INLINE void backward(int first) const {
    Row of_real[Count];
    Row of_imaginary[Count];
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) {
      of_real[k].clear();
      of_imaginary[k].clear();
    }
    for (int i = rows - 1; i >= first + Count; --i) {
      look_ahead(at(first, rows, (i - rows) * Count));
      Row solved;
      solved.load(unknowns(i));
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) {
        of_real[k].add_scaled(std::real(entry(i, first + k)), solved);
        if constexpr (kComplex) of_imaginary[k].add_scaled(std::imag(entry(i, first + k)), solved);
      }
    }
#pragma GCC unroll 8
    for (int k = Count - 1; k >= 0; --k) {
      Row sum;
      sum.load(unknowns(first + k));
      sum.add_scaled(-1, of_real[k]);
      sum.add_times_i(1, of_imaginary[k]);
#pragma GCC unroll 8
      for (int q = k + 1; q < Count; ++q) sum.subtract(conjugate(entry(first + q, first + k)), unknowns(first + q));
      divide(sum, first + k);
    }
  }

  template <int Count, bool IsForward>
  GAMBLET_INLINE void sweep(int first) const {
    Supernode slice = *this;
    for (int c = 0; c < Width; c += kSlice, slice.x += kSlice)
      IsForward ? slice.template forward<Count>(first) : slice.template backward<Count>(first);
  }

  int columns;
  int rows;
  const int* row;
  const T* entries;
  T* x;
};

struct SolveWithFactor {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(const Supernodes* pattern, const T* entries, Triangles triangles, T* x) {
    constexpr int kHalfOfRegisters = Bytes == 64 ? 16 : 8;
    constexpr int kCount = (Width * sizeof(T) > Bytes ? kHalfOfRegisters / 2 : 8) / kRealsPerScalar;
    const int nodes = size_of(pattern->column_start) - 1;
    for (int node = 0; node < nodes && triangles != Triangles::kUpper; ++node) {
      const Supernode<Width, Bytes, T> some(*pattern, node, entries, x);
      int j = 0;
      for (; j + kCount <= some.columns; j += kCount) some.template sweep<kCount, true>(j);
      for (; j + 2 <= some.columns; j += 2) some.template sweep<2, true>(j);
      if (j < some.columns) some.template sweep<1, true>(j);
    }
    for (int node = nodes - 1; node >= 0 && triangles != Triangles::kLower; --node) {
      const Supernode<Width, Bytes, T> some(*pattern, node, entries, x);
      int end = some.columns;
      for (; end >= kCount; end -= kCount) some.template sweep<kCount, false>(end - kCount);
      for (; end >= 2; end -= 2) some.template sweep<2, false>(end - 2);
      if (end > 0) some.template sweep<1, false>(0);
    }
  }
};

}  // namespace

template <class T>
void solve_with_factor(const Supernodes& pattern, const T* entries, Triangles triangles, int width, T* x) {
  simd::run<SolveWithFactor>(width, &pattern, entries, triangles, x);
}

template void solve_with_factor(const Supernodes&, const Scalar*, Triangles, int, Scalar*);
template void solve_with_factor(const Supernodes&, const Single*, Triangles, int, Single*);

}  // namespace gamblet
