#include "kernels/grouped.hpp"

#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// The sums of a group's rows, on as many columns of a panel as fill two registers.
template <class Value, int Height, int Width, int Bytes>
struct GroupSums {
  static constexpr int kTile = std::min<int>(Width, 2 * Bytes / sizeof(Value));
  using Row = simd::Row<Value, kTile, Bytes>;

  GAMBLET_INLINE GroupSums() {
    for (Row& sum : rows) sum.clear();
  }

  // += a(i..., :) x. The processor's own prefetching does not follow rows that are read side by side, so this asks for
  // the group that comes a few later, upwards or downwards.
  template <class Entry, class Stored>
  GAMBLET_INLINE void add(const CsrOf<Entry>& a, int i, const Stored* x, bool backward = false) {
    constexpr int kRowsAhead = 4 * Height;
    const int later = a.start[backward ? std::max(i - kRowsAhead, 0) : std::min(i + kRowsAhead, a.rows())];
    const auto look_ahead = [&](int p) __attribute__((always_inline)) {
      simd::prefetch(a.column.data() + later, p * std::ptrdiff_t{sizeof(int)});
      simd::prefetch(a.value.data() + later, Height * p * std::ptrdiff_t{sizeof(Entry)});
    };
    const int length = a.length(i);
    const int* column = a.column.data() + a.start[i];
    const Entry* value = a.value.data() + a.start[i];
    int p = 0;
    if constexpr (Width == 1 && !kComplex && std::is_same_v<Stored, Value>)
      p = add_in_fours(length, column, value, x, look_ahead);
    for (; p < length; ++p) {
      look_ahead(p);
      Row source;
      source.load(x + at(column[p], Width));
#pragma GCC unroll 3
      for (int r = 0; r < Height; ++r) rows[r].add(Value(value[r * length + p]), source);
    }
  }

  // A single vector fills no register, so the lanes run along the rows. Returns the number of columns done.
  template <class Entry, class LookAhead>
  GAMBLET_INLINE int add_in_fours(int length, const int* column, const Entry* value, const Value* x,
                                  LookAhead look_ahead) {
    using Four = typename simd::Register<Value, 4>::Type;
    Four sums[Height] = {};
    int p = 0;
    for (; p + 4 <= length; p += 4) {
      look_ahead(p);
      if (sizeof(Entry) > 4) look_ahead(p + 2);
      const Four source{x[column[p]], x[column[p + 1]], x[column[p + 2]], x[column[p + 3]]};
#pragma GCC unroll 3
      for (int r = 0; r < Height; ++r) {
        const Entry* entries = value + r * length + p;
        sums[r] += Four{Value(entries[0]), Value(entries[1]), Value(entries[2]), Value(entries[3])} * source;
      }
    }
    for (int r = 0; r < Height; ++r) {
      const Value total = (sums[r][0] + sums[r][2]) + (sums[r][1] + sums[r][3]);
      rows[r].add(Value(1), &total);
    }
    return p;
  }

  Row rows[Height];
};

// Calls Kernel::group<GroupSums>(first row, first column of the panel, arguments...) for each tile of each group.
template <class Kernel, class Value>
struct ByGroups {
  template <int Height, int Width, int Bytes, class... Arguments>
  static GAMBLET_INLINE void tiles(int i, Arguments... arguments) {
    using Tile = GroupSums<Value, Height, Width, Bytes>;
    for (int c = 0; c < Width; c += Tile::kTile) Kernel::template group<Tile, Height, Width>(i, c, arguments...);
  }

  template <int Width, int Bytes, class... Arguments>
  static GAMBLET_INLINE void run(const std::uint8_t* heights, Rows rows, bool backward, Arguments... arguments) {
    for (int done = 0, height = 0; done < rows.size(); done += height) {
      int i = backward ? rows.end - 1 - done : rows.begin + done;
      while (backward && i > rows.begin && heights[i - 1] > heights[i]) --i;
      height = heights[i];
      if (height == 3) tiles<3, Width, Bytes>(i, arguments...);
      if (height == 2) tiles<2, Width, Bytes>(i, arguments...);
      if (height == 1) tiles<1, Width, Bytes>(i, arguments...);
    }
  }
};

struct GroupMultiply {
  template <class Tile, int Height, int Width, class Entry, class Value>
  static GAMBLET_INLINE void group(int i, int c, const CsrOf<Entry>* a, const Value* x, Value* chunk, int first) {
    Tile sums;
    sums.add(*a, i, x + c);
    for (int r = 0; r < Height; ++r) sums.rows[r].store(chunk + at(i + r - first, Width, c));
  }
};

struct GroupGaussSeidel {
  template <class Tile, int Height, int Width, class Entry, class Value>
  static GAMBLET_INLINE void group(int i, int c, const SplitCsr<Entry>* a, Sweep kind, RightSide<Value> b, Value* x) {
    Tile sums;
    if (kind != Sweep::kFromZero) sums.add(a->upper, i, x + c, kind == Sweep::kBackward);
    sums.add(a->lower, i, x + c, kind == Sweep::kBackward);
    const auto relax = [&](int r) __attribute__((always_inline)) {
      typename Tile::Row row;
      b.template load<Width>(row, i + r, x, c);
      row.add(Value(-1), sums.rows[r]);
      for (int s = 0; s < (kind == Sweep::kFromZero ? r : Height); ++s)
        row.subtract(Value(a->within[at(i + r, kTallestGroup, s)]), x + at(i + s, Width, c));
      row.store(x + at(i + r, Width, c));
    };
    if (kind == Sweep::kBackward) {
#pragma GCC unroll 3
      for (int r = Height - 1; r >= 0; --r) relax(r);
    } else {
#pragma GCC unroll 3
      for (int r = 0; r < Height; ++r) relax(r);
    }
  }
};

struct GroupResidual {
  template <class Tile, int Height, int Width, class Entry, class Value>
  static GAMBLET_INLINE void group(int i, int c, const SplitCsr<Entry>* a, RightSide<Value> b, const Value* x,
                                   Value* chunk, int first) {
    Tile sums;
    sums.add(a->upper, i, x + c);
    if (b.data != nullptr) sums.add(a->lower, i, x + c);
#pragma GCC unroll 3
    for (int r = 0; r < Height; ++r) {
      typename Tile::Row row;
      row.clear();
      if (b.data != nullptr) {
        b.template load<Width>(row, i + r, x, c);
        row.subtract(Value(1), x + at(i + r, Width, c));
      }
      row.add(Value(-1), sums.rows[r]);
      for (int s = b.data != nullptr ? 0 : r; s < Height; ++s)
        row.subtract(Value(a->within[at(i + r, kTallestGroup, s)]), x + at(i + s, Width, c));
      row.store(chunk + at(i + r - first, Width, c));
    }
  }
};

}  // namespace

template <class Sum, class Value>
void multiply_groups(const Csr& a, const Heights& heights, Rows rows, int width, const Value* x, Value* chunk) {
  simd::run<ByGroups<GroupMultiply, Sum>>(width, heights.data(), rows, false, &a, x, chunk, rows.begin);
}

template void multiply_groups<Scalar>(const Csr&, const Heights&, Rows, int, const Scalar*, Scalar*);
template void multiply_groups<Scalar>(const Csr&, const Heights&, Rows, int, const Single*, Single*);
template void multiply_groups<Single>(const Csr&, const Heights&, Rows, int, const Single*, Single*);

template <class Entry, class Value>
void Grouped<Entry, Value>::sweep(const SplitCsr<Entry>& a, Sweep kind, Rows rows, int width, RightSide<Value> b,
                                  Value* x) {
  simd::run<ByGroups<GroupGaussSeidel, Value>>(width, a.heights.data(), rows, kind == Sweep::kBackward, &a, kind, b, x);
}

template <class Entry, class Value>
void Grouped<Entry, Value>::residual(const SplitCsr<Entry>& a, Rows rows, int width, RightSide<Value> b, const Value* x,
                                     Value* chunk) {
  simd::run<ByGroups<GroupResidual, Value>>(width, a.heights.data(), rows, false, &a, b, x, chunk, rows.begin);
}

template struct Grouped<Scalar, Scalar>;
template struct Grouped<Single, Scalar>;
template struct Grouped<Single, Single>;

}  // namespace gamblet
