#include "kernels/chebyshev.hpp"

#include "kernels/simd.hpp"

namespace gamblet {
namespace {

struct AdvanceRecurrence {
  // Two sums halve the chain of dependent operations.
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(CsrView<Single> a, int rows, const Single* factors, const Single* b,
                                 const Single* last, Single* older) {
    for (int i = 0; i < rows; ++i) {
      simd::Row<Single, Width, Bytes> sums[2];
      sums[0].load(b + at(i, Width));
      sums[1].clear();
      int p = a.start[i];
      for (const int end = a.start[i + 1]; p + 2 <= end; p += 2)
        for (const int k : {0, 1}) sums[k].subtract(a.value[p + k], last + at(a.column[p + k], Width));
      if (p < a.start[i + 1]) sums[1].subtract(a.value[p], last + at(a.column[p], Width));
      sums[0].add(Single(1), sums[1]);
      Single residual[Width];
      sums[0].store(residual);
      sums[1].clear();
      sums[1].add_by_lanes(1, factors + at(2, kWidestPanel), older + at(i, Width));
      sums[1].add_by_lanes(1, factors + kWidestPanel, last + at(i, Width));
      sums[1].add_by_lanes(1, factors, residual);
      sums[1].store(older + at(i, Width));
    }
  }
};

}  // namespace

// A real factor stands in both lanes of a complex number.
void advance_recurrence(CsrView<Single> a, const Recurrence& factors, const PanelOf<Single>& b,
                        const PanelOf<Single>& last, PanelOf<Single>& older) {
  Single lanes[3 * kWidestPanel];
  Single* next = lanes;
  for (const double* some : {factors.of_residual, factors.of_last, factors.of_older})
    next = std::transform(some, some + kWidestPanel, next, [](double x) { return Single(to_scalar({x, x})); });
  simd::run<AdvanceRecurrence>(b.width(), a, b.rows(), static_cast<const Single*>(lanes), b.row(0), last.row(0),
                               older.row(0));
}

}  // namespace gamblet
