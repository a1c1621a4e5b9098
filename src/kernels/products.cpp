#include "kernels/products.hpp"

#include "kernels/groups.hpp"
#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// A group's rows are summed side by side, in the lanes of a register.
constexpr int kGroupLanes = 4;
// A product jumps between the rows of its right factor, so it asks for each this many rows before its turn.
constexpr int kRowsEarly = 10;

// The right factor of a product.
struct Factor {
  Factor(const StackedRows& stacked, int columns)
      : rows(stacked), heights(find_groups(stacked.own)), padded(stacked, columns) {
    const Heights of_ghosts = find_groups(stacked.ghost);
    heights.resize(stacked.own.rows(), 1);
    heights.insert(heights.end(), of_ghosts.begin(), of_ghosts.end());
    heights.resize(stacked.own.rows() + stacked.ghost.rows(), 1);
  }

  // Enough of the row that the processor follows the rest by itself.
  GAMBLET_INLINE void prefetch(int row) const {
    constexpr int kPerLine = 64 / sizeof(Scalar);
    const auto [length, column, value] =
        padded.empty() ? rows[row]
                       : StackedRows::Row{0, padded[row].column, padded[row].value + ShortRows::kLength - 1};
    for (int p = std::min(length, 4 * kPerLine); p > 0; p -= kPerLine) {
      simd::prefetch(column + p, 0);
      simd::prefetch(value + p, 0);
    }
    simd::prefetch(column, 0);
    simd::prefetch(value, 0);
  }

  const StackedRows& rows;
  Heights heights;
  ShortRows padded;
};

// Sparse rows with the same columns while they are summed. It has no data-dependent branch in its inner loop.
template <int Lanes>
class Sums {
 public:
  explicit Sums(int columns)
      : sum_(at(columns + ShortRows::kLength, Lanes), Scalar{}), seen_(columns, 0), list_(columns + 1) {
    seen_.resize(columns + ShortRows::kLength, 1);
  }

  // += the given rows of a, each in a lane of its own, times b. Without `Lists`, the columns are not recorded.
  template <int Bytes, bool Lists = true>
  GAMBLET_INLINE void add_product(const Csr& a, Rows group, const Factor& b) {
    const int length = a.length(group.begin);
    const int* column = a.column.data() + a.start[group.begin];
    const Scalar* value = a.value.data() + a.start[group.begin];
    const int last = a.entries() - 1 - a.start[group.begin];
    for (int p = 0, count = 1; p < length; p += count) {
      b.prefetch(column[std::min(p + kRowsEarly, last)]);
      for (count = 1;
           Lanes > 1 && count < b.heights[column[p]] && p + count < length && column[p + count] == column[p] + count;)
        ++count;
      Scalar weights[kTallestGroup * Lanes] = {};
      for (int k = 0; k < count; ++k)
        for (int r = 0; r < (Lanes > 1 ? group.size() : 1); ++r) weights[k * Lanes + r] = value[r * length + p + k];
      add_rows<Bytes, Lists>(b, column[p], count, weights);
    }
  }

  // += other times b, which empties the other.
  template <int Bytes>
  GAMBLET_INLINE void add_product(Sums& other, const Factor& b) {
    for (int q = 0; q < other.count_; ++q) {
      b.prefetch(other.list_[std::min(q + kRowsEarly, other.count_ - 1)]);
      int first = other.list_[q];
      if (Lanes > 1 && other.seen_[first] == 0) continue;
      while (Lanes > 1 && first > 0 && b.heights[first - 1] > b.heights[first]) --first;
      const int count = Lanes > 1 ? b.heights[first] : 1;
      add_rows<Bytes, true>(b, first, count, other.of(first));
      for (int k = first; k < first + count; ++k) other.clear(k);
    }
    other.count_ = 0;
  }

  GAMBLET_INLINE Scalar* of(int column) { return sum_.data() + at(column, Lanes); }
  GAMBLET_INLINE void clear(int column) {
    for (int r = 0; r < Lanes; ++r) of(column)[r] = 0;
    seen_[column] = 0;
  }

  // Hands over the rows and starts the next ones. Groups get sorted columns, so that they meet the groups of the next
  // factor in runs.
  GAMBLET_INLINE void append_to(Csr& target, int height) {
    if (Lanes > 1) std::sort(list_.begin(), list_.begin() + count_);
    const std::size_t first = target.extend(at(height, count_));
    for (int r = 0; r < (Lanes > 1 ? height : 1); ++r) {
      int* column = target.column.data() + first + at(r, count_);
      Scalar* value = target.value.data() + first + at(r, count_);
      for (int q = 0; q < count_; ++q) value[q] = of(column[q] = list_[q])[r];
      target.start.push_back(static_cast<int>(first + at(r + 1, count_)));
    }
    for (int q = 0; q < count_; ++q) clear(list_[q]);
    count_ = 0;
  }

 private:
  template <int Bytes, bool Lists>
  GAMBLET_INLINE void add_rows(const Factor& b, int first, int count, const Scalar* weights) {
    if (Lanes > 1 && count == 3) return add_group<3, Bytes, Lists>(b.rows[first], weights);
    if (Lanes > 1 && count == 2) return add_group<2, Bytes, Lists>(b.rows[first], weights);
    if (b.padded.empty()) return add_group<1, Bytes, Lists>(b.rows[first], weights);
    add_group<1, Bytes, Lists>({ShortRows::kLength, b.padded[first].column, b.padded[first].value}, weights);
  }

  template <int Count, int Bytes, bool Lists>
  GAMBLET_INLINE void add_group(StackedRows::Row first, const Scalar* weights) {
    const auto [length, column, value] = first;
    simd::Row<Scalar, Lanes, Bytes> weight[Count];
    for (int k = 0; k < Count; ++k) weight[k].load(weights + k * Lanes);
    int count = count_;
    int* list = list_.data();
    int* seen = seen_.data();
    Scalar* sums = sum_.data();
    for (int p = 0; p < length; ++p) {
      const int j = column[p];
      if (Lists) {
        list[count] = j;
        count += 1 - seen[j];
        seen[j] = 1;
      }
      simd::Row<Scalar, Lanes, Bytes> sum;
      sum.load(sums + at(j, Lanes));
      for (int k = 0; k < Count; ++k) sum.add(value[k * length + p], weight[k]);
      sum.store(sums + at(j, Lanes));
    }
    count_ = count;
  }

  Array<Scalar> sum_;
  Array<int> seen_;
  Array<int> list_;
  int count_ = 0;
};

template <int Lanes>
GAMBLET_INLINE Rows group_at(const Heights& heights, int i) {
  return {i, i + (Lanes > 1 ? heights[i] : 1)};
}

struct SparseProduct {
  template <int Lanes, int Bytes>
  static GAMBLET_INLINE void run(const Heights* heights, const Csr* a, const Factor* b, int columns, Csr* product) {
    Sums<Lanes> sums(columns);
    for (Rows group{0, 0}; group.end < a->rows();) {
      group = group_at<Lanes>(*heights, group.end);
      sums.template add_product<Bytes>(*a, group, *b);
      sums.append_to(*product, group.size());
    }
  }
};

struct TripleProduct {
  template <int Lanes, int Bytes>
  static GAMBLET_INLINE void run(const Heights* heights, const Csr* r, const Factor* a, const Factor* p, int columns,
                                 Csr* product) {
    Sums<Lanes> middle(size_of(p->heights));
    Sums<Lanes> sums(columns);
    for (Rows group{0, 0}; group.end < r->rows();) {
      group = group_at<Lanes>(*heights, group.end);
      middle.template add_product<Bytes>(*r, group, *a);
      sums.template add_product<Bytes>(middle, *p);
      sums.append_to(*product, group.size());
    }
  }
};

// Sums outside the pattern pile up unread: that is cheaper than testing for them.
struct ProductOnPattern {
  template <int Lanes, int Bytes>
  static GAMBLET_INLINE void run(const Heights* heights, const Csr* a, const Factor* b, int columns, Scalar* product) {
    Sums<Lanes> sums(columns);
    const Csr& pattern = b->rows.own;
    for (Rows group{0, 0}; group.end < a->rows();) {
      group = group_at<Lanes>(*heights, group.end);
      for (int q = pattern.start[group.begin]; q < pattern.start[group.end]; ++q) sums.clear(pattern.column[q]);
      sums.template add_product<Bytes, false>(*a, group, *b);
      for (int i = group.begin; i < group.end; ++i)
        for (int q = pattern.start[i]; q < pattern.start[i + 1]; ++q)
          product[q] = sums.of(pattern.column[q])[i - group.begin];
    }
  }
};

// The same for short rows, whose columns are all compared at once, so that no sum goes through memory.
struct ProductOnShortRows {
  template <int Length, int Bytes>
  static GAMBLET_INLINE void run(const Csr* a, const Factor* b, Scalar* product) {
    const Csr& pattern = b->rows.own;
    for (int i = 0; i < a->rows(); ++i) {
      simd::Row<Scalar, Length, Bytes> sums[Length];
      for (auto& sum : sums) sum.clear();
      for (int p = a->start[i]; p < a->start[i + 1]; ++p) {
        const ShortRows::Row& row = b->padded[a->column[p]];
#pragma GCC unroll 4
        for (int k = 0; k < Length; ++k) {
          simd::Row<Scalar, Length, Bytes> term;
          term.select(row.value[k], b->padded[i].column, row.column[k]);
          sums[k].add(a->value[p], term);
        }
      }
#pragma GCC unroll 4
      for (int k = 1; k < Length; ++k) sums[0].add(1.0, sums[k]);
      Scalar total[Length];
      sums[0].store(total);
      // What lies beyond this row is overwritten by the next ones.
      const int first = pattern.start[i];
      first + Length <= pattern.entries() ? std::copy_n(total, Length, product + first)
                                          : std::copy_n(total, pattern.length(i), product + first);
    }
  }
};

// The left factor's groups decide the lanes.
template <class Kernel, class... Arguments>
void run_on_groups(const Csr& left, Arguments... arguments) {
  const Heights heights = find_groups(left);
  heights.empty() ? simd::run_at_width<Kernel, 1>(&heights, &left, arguments...)
                  : simd::run_at_width<Kernel, kGroupLanes>(&heights, &left, arguments...);
}

// Growing costs a copy. Pages that are reserved and not touched cost nothing, unless they are spare ones that another
// array then lacks; so they are reserved last, and not lavishly.
Csr with_room(int rows, int columns, double entries) {
  Csr product;
  product.reserve(rows, static_cast<std::size_t>(std::min(entries, 1.0 * rows * columns)));
  return product;
}

}  // namespace

Csr multiply(const Csr& a, const StackedRows& b, int columns) {
  const double per_row = std::min(4.0, 1.0 + b.own.entries() / std::max(1.0, 1.0 * b.own.rows()));
  const Factor right(b, columns);
  Csr product = with_room(a.rows(), columns, per_row * a.entries());
  run_on_groups<SparseProduct>(a, &right, columns, &product);
  return product;
}

void multiply_on_pattern(const Csr& a, const StackedRows& b, int columns, Scalar* product) {
  const Factor right(b, columns);
  right.padded.empty() ? run_on_groups<ProductOnPattern>(a, &right, columns, product)
                       : simd::run_at_width<ProductOnShortRows, ShortRows::kLength>(&a, &right, product);
}

Csr multiply(const Csr& r, const Csr& a, const StackedRows& p, int columns) {
  const Csr no_ghosts;
  const StackedRows own{a, no_ghosts};
  const Factor middle(own, p.own.rows() + p.ghost.rows());
  const Factor right(p, columns);
  constexpr double kUsualLengthening = 5;
  const double share = std::min(kUsualLengthening * r.rows() / std::max(a.rows(), 1), 2.0);
  Csr product = with_room(r.rows(), columns, share * a.entries());
  run_on_groups<TripleProduct>(r, &middle, &right, columns, &product);
  return product;
}

}  // namespace gamblet
