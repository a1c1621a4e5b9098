#include "kernels/sparse.hpp"

#include "kernels/grouped.hpp"
#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// Of either triangle, as on a grid. For a single vector, a loop over so few entries would cost as much as they do.
constexpr int kShortRow = 4;

// The row that a sweep has written last.
template <class Row>
struct Latest {
  int index;
  Row values;
};

template <class Entry>
struct View : CsrView<Entry> {
  using CsrView<Entry>::start;
  using CsrView<Entry>::column;
  using CsrView<Entry>::value;

  explicit View(CsrView<Entry> a) : CsrView<Entry>(a) {}

  template <int Width, class Row, class Value>
  GAMBLET_INLINE void add_row(Row& sum, int i, const Value* x) const {
    for (int p = start[i], end = start[i + 1]; p < end; ++p) sum.add(Value(value[p]), x + at(column[p], Width));
  }
  // Takes the entries upwards or downwards. A single vector would wait for each addition, so it has two sums on long
  // rows.
  template <int Width, int Direction = 1, class Row, class Value>
  GAMBLET_INLINE void subtract_row(Row& sum, int i, const Value* x) const {
    constexpr int kLongRow = 8;
    std::ptrdiff_t p = Direction > 0 ? start[i] : start[i + 1] - 1;
    const std::ptrdiff_t end = Direction > 0 ? start[i + 1] : start[i] - 1;
    if (Width == 1 && start[i + 1] - start[i] == kShortRow) {
#pragma GCC unroll 4
      for (int k = 0; k < kShortRow; ++k, p += Direction) sum.subtract(Value(value[p]), x + column[p]);
      return;
    }
    if (Width == 1 && start[i + 1] - start[i] >= kLongRow) {
      Row other;
      other.clear();
      for (; Direction * (end - p) >= 4; p += 4 * Direction) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k)
          (k % 2 == 0 ? other : sum).subtract(Value(value[p + k * Direction]), x + column[p + k * Direction]);
      }
      sum.add(Value(1), other);
    }
    for (; p != end; p += Direction) sum.subtract(Value(value[p]), x + at(column[p], Width));
  }

  // The same, where a single vector would wait for the row's last neighbour to come back from memory.
  template <int Width, int Direction, class Row, class Value>
  GAMBLET_INLINE void subtract_row(Row& sum, int i, const Value* x, const Latest<Row>& latest) const {
    const int length = start[i + 1] - start[i];
    const std::ptrdiff_t last = Direction > 0 ? start[i + 1] - 1 : start[i];
    if (Width > 1 || length == 0 || length > kShortRow || column[last] != latest.index)
      return subtract_row<Width, Direction>(sum, i, x);
#pragma GCC unroll 3
    for (std::ptrdiff_t k = kShortRow - 1; k > 0; --k)
      if (k < length) sum.subtract(Value(value[last - k * Direction]), x + column[last - k * Direction]);
    sum.add(-Value(value[last]), latest.values);
  }

  // Work on a chunk alternates between passes, which the processor's own prefetching does not follow. This asks for
  // what a banded matrix will need two chunks on, upwards or downwards.
  template <int Width, int Direction, class Value>
  GAMBLET_INLINE void look_ahead(int i, const Value* x) const {
    if (Width == 1 || start[i] == start[i + 1]) return;
    constexpr std::ptrdiff_t kEntries = Direction * 1024;

    const int p = Direction > 0 ? start[i + 1] - 1 : start[i];
    simd::prefetch(column + p, kEntries * std::ptrdiff_t{sizeof(int)});
    simd::prefetch(value + p, kEntries * std::ptrdiff_t{sizeof(Entry)});
    simd::prefetch(value + start[i], kEntries * std::ptrdiff_t{sizeof(Entry)});
    simd::prefetch_row<Width>(x + at(column[p], Width), Direction * simd::kRowsAhead);
  }
};

template <class T>
GAMBLET_INLINE void prefetch_entries(const T* entries) {
  constexpr std::ptrdiff_t kEntriesAhead = 512;
  simd::prefetch(entries, kEntriesAhead * std::ptrdiff_t{sizeof(T)});
}

// Calls add(p, turn, the row of x) for each entry p of row i, with turns from 0 to 3. The rows may be long, so this
// asks for every line of the entries to come.
template <int Width, class Value, class Add>
GAMBLET_INLINE void for_terms(View<Scalar> a, int i, const Value* x, Add add) {
  std::ptrdiff_t p = a.start[i];
  const std::ptrdiff_t end = a.start[i + 1];
  if (end > p) simd::prefetch_row<Width>(x + at(a.column[end - 1], Width), simd::kRowsAhead);
  for (; p + 4 <= end; p += 4) {
    prefetch_entries(a.column + p);
    prefetch_entries(a.value + p);
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) add(p + k, k, x + at(a.column[p + k], Width));
  }
  for (; p < end; ++p) add(p, 1, x + at(a.column[p], Width));
}

// Two sums halve the chain of dependent operations.
template <class Sum>
struct Multiply {
  template <int Width, int Bytes, class Value>
  static GAMBLET_INLINE void run(View<Scalar> a, Rows rows, const Value* x, Value* chunk) {
    for (int i = rows.begin; i < rows.end; ++i, chunk += Width) {
      simd::Row<Sum, Width, Bytes> sums[2];
      for (auto& sum : sums) sum.clear();
      const auto add = [&](std::ptrdiff_t p, int turn, const Value* source) __attribute__((always_inline)) {
        sums[turn % 2].add(Sum(a.value[p]), source);
      };
      for_terms<Width>(a, i, x, add);
      sums[0].add(Sum(1), sums[1]);
      sums[0].store(chunk);
    }
  }
};

// Walks the rows of b. Where a lacks some of their entries, it does so regularly, and the branch is foreseen.
template <bool LacksSome>
struct MultiplyPair {
  template <int Width, int Bytes, class Value>
  static GAMBLET_INLINE void run(View<Scalar> a, View<Scalar> b, Rows rows, const Value* x, Value* ax, Value* bx) {
    for (int i = rows.begin; i < rows.end; ++i, ax += Width, bx += Width) {
      simd::Row<Scalar, Width, Bytes> sums[2];
      for (auto& sum : sums) sum.clear();
      std::ptrdiff_t q = a.start[i];
      const std::ptrdiff_t end = a.start[i + 1];
      const auto add = [&](std::ptrdiff_t p, int turn, const Value* source) __attribute__((always_inline)) {
        simd::Row<Scalar, Width, Bytes> row;
        row.load(source);
        if (turn == 0) prefetch_entries(a.value + (LacksSome ? q : p));
        if (turn == 0 && LacksSome) prefetch_entries(a.column + q);
        if (!LacksSome) {
          sums[0].add(a.value[p], row);
        } else if (q < end && a.column[q] == b.column[p]) {
          sums[0].add(a.value[q++], row);
        }
        sums[1].add(b.value[p], row);
      };
      for_terms<Width>(b, i, x, add);
      sums[0].store(ax);
      sums[1].store(bx);
    }
  }
};

// Downwards, like the sweeps that follow it.
struct MultiplyAdd {
  template <int Width, int Bytes, class Entry, class Value>
  static GAMBLET_INLINE void run(View<Entry> a, Rows rows, const Value* x, Value* chunk) {
    for (int i = rows.end - 1; i >= rows.begin; --i) {
      Value* target = chunk + at(i - rows.begin, Width);
      simd::Row<Value, Width, Bytes> sum;
      sum.load(target);
      simd::prefetch_row<Width>(target, -simd::kRowsAhead);
      a.template look_ahead<Width, -1>(i, x);
      a.template add_row<Width>(sum, i, x);
      sum.store(target);
    }
  }
};

struct AdjointAdd {
  template <int Width, int Bytes, class Entry, class Value>
  static GAMBLET_INLINE void run(View<Entry> a, Rows rows, const Value* chunk, Value* y) {
    for (int i = rows.begin; i < rows.end; ++i, chunk += Width) {
      simd::Row<Value, Width, Bytes> source;
      source.load(chunk);
      for (int p = a.start[i], end = a.start[i + 1]; p < end; ++p) {
        simd::Row<Value, Width, Bytes> sum;
        sum.load(y + at(a.column[p], Width));
        sum.add(Value(conjugate(a.value[p])), source);
        sum.store(y + at(a.column[p], Width));
      }
    }
  }
};

// Each row takes its most recently written neighbour last, which keeps the chain of dependent operations short.
struct GaussSeidel {
  template <int Width, int Bytes, class Entry, class Value>
  static GAMBLET_INLINE void run(View<Entry> lower, View<Entry> upper, Sweep kind, Rows rows, RightSide<Value> b,
                                 Value* x) {
    simd::Row<Value, Width, Bytes> sum;
    Latest<decltype(sum)> latest{-1, {}};
    if (kind == Sweep::kBackward) {
      for (int i = rows.end - 1; i >= rows.begin; --i) {
        b.template load<Width>(sum, i, x);
        simd::prefetch_row<Width>(b.data + at(i, Width), -simd::kRowsAhead);
        lower.template look_ahead<Width, -1>(i, x);
        lower.template subtract_row<Width>(sum, i, x);
        upper.template subtract_row<Width, -1>(sum, i, x, latest);
        sum.store(x + at(i, Width));
        latest = {i, sum};
      }
      return;
    }
    for (int i = rows.begin; i < rows.end; ++i) {
      b.template load<Width>(sum, i, x);
      if (kind == Sweep::kForward) {
        upper.template look_ahead<Width, 1>(i, x);
        upper.template subtract_row<Width>(sum, i, x);
      } else {
        simd::prefetch_row<Width>(b.data + at(i, Width), simd::kRowsAhead);
        simd::prefetch_row<Width>(x + at(i, Width), simd::kRowsAhead);
      }
      lower.template subtract_row<Width, 1>(sum, i, x, latest);
      sum.store(x + at(i, Width));
      latest = {i, sum};
    }
  }
};

struct FormRightSide {
  template <int Width, int Bytes, class Value>
  static GAMBLET_INLINE void run(Rows rows, RightSide<Value> b, const Value* x, Value* chunk) {
    for (int i = rows.begin; i < rows.end; ++i, chunk += Width) {
      simd::Row<Value, Width, Bytes> row;
      b.template load<Width>(row, i, x);
      row.store(chunk);
    }
  }
};

struct Residual {
  template <int Width, int Bytes, class Entry, class Value>
  static GAMBLET_INLINE void run(View<Entry> lower, View<Entry> upper, Rows rows, RightSide<Value> b, const Value* x,
                                 Value* chunk) {
    for (int i = rows.begin; i < rows.end; ++i, chunk += Width) {
      simd::Row<Value, Width, Bytes> sum;
      sum.clear();
      if (b.data != nullptr) {
        b.template load<Width>(sum, i, x);
        sum.subtract(Value(1), x + at(i, Width));
        lower.template subtract_row<Width>(sum, i, x);
      }
      upper.template look_ahead<Width, 1>(i, x);
      upper.template subtract_row<Width>(sum, i, x);
      sum.store(chunk);
    }
  }
};

}  // namespace

template <class Sum, class Value>
void multiply(const Csr& a, const Heights& groups, Rows rows, int width, const Value* x, Value* chunk) {
  if (!groups.empty()) return multiply_groups<Sum>(a, groups, rows, width, x, chunk);
  simd::run<Multiply<Sum>>(width, View(a.view()), rows, x, chunk);
}

template void multiply<Scalar>(const Csr&, const Heights&, Rows, int, const Scalar*, Scalar*);
template void multiply<Scalar>(const Csr&, const Heights&, Rows, int, const Single*, Single*);
template void multiply<Single>(const Csr&, const Heights&, Rows, int, const Single*, Single*);

template <class Value>
void multiply_pair(const Csr& a, const Csr& b, Rows rows, int width, const Value* x, Value* ax, Value* bx) {
  a.entries() < b.entries() ? simd::run<MultiplyPair<true>>(width, View(a.view()), View(b.view()), rows, x, ax, bx)
                            : simd::run<MultiplyPair<false>>(width, View(a.view()), View(b.view()), rows, x, ax, bx);
}

template void multiply_pair(const Csr&, const Csr&, Rows, int, const Scalar*, Scalar*, Scalar*);
template void multiply_pair(const Csr&, const Csr&, Rows, int, const Single*, Single*, Single*);

template <class Entry, class Value>
void Sparse<Entry, Value>::multiply_add(CsrView<Entry> a, Rows rows, int width, const Value* x, Value* chunk) {
  simd::run<MultiplyAdd>(width, View(a), rows, x, chunk);
}

template <class Entry, class Value>
void Sparse<Entry, Value>::adjoint_add(CsrView<Entry> a, Rows rows, int width, const Value* chunk, Value* y) {
  simd::run<AdjointAdd>(width, View(a), rows, chunk, y);
}

template <class Entry, class Value>
void Sparse<Entry, Value>::sweep(const SplitCsr<Entry>& a, Sweep kind, Rows rows, int width, RightSide<Value> b,
                                 Value* x) {
  if (!a.heights.empty()) return Grouped<Entry, Value>::sweep(a, kind, rows, width, b, x);
  simd::run<GaussSeidel>(width, View(a.lower.view()), View(a.upper.view()), kind, rows, b, x);
}

template <class Entry, class Value>
void Sparse<Entry, Value>::residual(const SplitCsr<Entry>& a, Rows rows, int width, RightSide<Value> b, const Value* x,
                                    Value* chunk) {
  if (!a.heights.empty()) return Grouped<Entry, Value>::residual(a, rows, width, b, x, chunk);
  simd::run<Residual>(width, View(a.lower.view()), View(a.upper.view()), rows, b, x, chunk);
}

template <class Entry, class Value>
void Sparse<Entry, Value>::right_side(Rows rows, int width, RightSide<Value> b, const Value* x, Value* chunk) {
  simd::run<FormRightSide>(width, rows, b, x, chunk);
}

template struct Sparse<Scalar, Scalar>;
template struct Sparse<Single, Scalar>;
template struct Sparse<Single, Single>;

}  // namespace gamblet
