// Each fast kernel, on each instruction set and width, against plain loops.
#include <gtest/gtest.h>

#include "kernels/dense.hpp"
#include "kernels/isa.hpp"
#include "kernels/panel.hpp"
#include "kernels/products.hpp"
#include "kernels/sparse.hpp"
#include "kernels/tiles.hpp"

namespace gamblet {
namespace {

constexpr int kRows = 75;
constexpr Rows kAll{0, kRows};

template <class T>
std::vector<T> random_numbers(int count, int seed) {
  std::vector<T> numbers(count);
  for (int p = 0; p < count; ++p) numbers[p] = T(to_scalar({hashed_uniform(p, seed), hashed_uniform(p, seed + 50)}));
  return numbers;
}

// Entries where keep(i, j) holds and a draw from (-1, 1) exceeds the threshold, with some rows empty.
template <class Entry, class Keep>
CsrOf<Entry> random_matrix(Keep keep, double threshold = 0.8) {
  const std::vector<Scalar> values = random_numbers<Scalar>(kRows * kRows, 1);
  CsrOf<Entry> a;
  for (int i = 0; i < kRows; ++i) {
    for (int j = 0; j < kRows && i % 7 != 3; ++j)
      if (keep(i, j) && hashed_uniform(at(i, kRows, j), 2) > threshold) a.add(j, Entry(values[at(i, kRows, j)] / 8.0));
    a.end_row();
  }
  return a;
}

template <class Entry, class Value>
Scalar row_times(const CsrOf<Entry>& a, int i, const std::vector<Value>& x, int width, int c) {
  Scalar sum = 0;
  for (int p = a.start[i]; p < a.start[i + 1]; ++p) sum += Scalar(a.value[p]) * Scalar(x[at(a.column[p], width, c)]);
  return sum;
}

class Kernels : public testing::TestWithParam<std::tuple<Isa, int>> {
 protected:
  void SetUp() override {
    if (std::get<0>(GetParam()) > best_isa()) GTEST_SKIP() << "this processor lacks the instructions";
    active_isa() = std::get<0>(GetParam());
  }
  void TearDown() override { active_isa() = best_isa(); }

  template <class Value, class Expected>
  void expect_entries(const std::vector<Value>& actual, Expected expected) const {
    double error = 0;
    for (int p = 0; p < size_of(actual); ++p)
      error += std::abs(Scalar(actual[p]) - Scalar(expected(p / width_, p % width_)));
    EXPECT_LT(error / size_of(actual), (std::is_same_v<Value, Single> ? 1e-6 : 1e-14));
  }

  template <class Entry, class Value>
  void check_products() const {
    const auto a = random_matrix<Entry>([](int /*i*/, int /*j*/) { return true; });
    const auto x = random_numbers<Value>(kRows * width_, 3);
    const auto before = random_numbers<Value>(kRows * width_, 4);
    auto y = before;
    Sparse<Entry, Value>::multiply_add(a.view(), kAll, width_, x.data(), y.data());
    expect_entries(y, [&](int i, int c) { return Scalar(before[at(i, width_, c)]) + row_times(a, i, x, width_, c); });
    std::vector<Scalar> sums(before.begin(), before.end());
    for (int i = 0; i < kRows; ++i)
      for (int p = a.start[i]; p < a.start[i + 1]; ++p)
        for (int c = 0; c < width_; ++c)
          sums[at(a.column[p], width_, c)] += conjugate(Scalar(a.value[p])) * Scalar(x[at(i, width_, c)]);
    y = before;
    Sparse<Entry, Value>::adjoint_add(a.view(), kAll, width_, x.data(), y.data());
    expect_entries(y, [&](int i, int c) { return sums[at(i, width_, c)]; });
  }

  template <class Entry, class Value>
  void check_sweeps() const {
    check_sweeps<Entry, Value>({random_matrix<Entry>(std::greater<>()), random_matrix<Entry>(std::less<>())});
    // Short rows, most of which have a neighbour on either side.
    check_sweeps<Entry, Value>({random_matrix<Entry>([](int i, int j) { return j < i && j > i - 6; }, -0.5),
                                random_matrix<Entry>([](int i, int j) { return j > i && j < i + 6; }, -0.5)});
  }

  template <class Entry, class Value>
  void check_sweeps(const SplitCsr<Entry>& a) const {
    const auto b = random_numbers<Value>(kRows * width_, 5);
    const RightSide<Value> right{b.data(), scale_.data(), 0.25};
    const auto relaxed = [&](const auto& x, int i, int c) {
      return 0.25 * scale_[i] * Scalar(b[at(i, width_, c)]) - row_times(a.lower, i, x, width_, c) -
             row_times(a.upper, i, x, width_, c);
    };
    for (const Sweep kind : {Sweep::kFromZero, Sweep::kForward, Sweep::kBackward}) {
      auto x = random_numbers<Value>(kRows * width_, 6);
      std::vector<Scalar> plain(x.begin(), x.end());
      if (kind == Sweep::kFromZero) plain.assign(plain.size(), 0.0);
      for (int step = 0; step < kRows; ++step) {
        const int i = kind == Sweep::kBackward ? kRows - 1 - step : step;
        for (int c = 0; c < width_; ++c) plain[at(i, width_, c)] = relaxed(plain, i, c);
      }
      Sparse<Entry, Value>::sweep(a, kind, kAll, width_, right, x.data());
      expect_entries(x, [&](int i, int c) { return plain[at(i, width_, c)]; });
      auto residual = x;
      Sparse<Entry, Value>::residual(a, kAll, width_, kind == Sweep::kFromZero ? RightSide<Value>() : right, x.data(),
                                     residual.data());
      expect_entries(residual, [&](int i, int c) { return relaxed(x, i, c) - Scalar(x[at(i, width_, c)]); });
    }
  }

  // Some of the shifts times masses exceed one, and the last column has none.
  template <class Entry, class Value>
  void check_shifts() const {
    if (width_ == 1) return;
    const Array<double> masses(scale_.begin(), scale_.end());
    std::vector<double> shifts(width_ - 1);
    for (int c = 0; c < size_of(shifts); ++c) shifts[c] = 0.7 * (c + 1) / size_of(shifts);
    const Shift<Value> shift(masses, shifts);
    const auto b = random_numbers<Value>(kRows * width_, 5);
    const auto x = random_numbers<Value>(kRows * width_, 6);
    const RightSide<Value> right{b.data(), nullptr, 1, &shift};
    const auto expected = [&](int i, int c) {
      const double weight = c < size_of(shifts) ? shifts[c] * std::min(masses[i], 1 / 0.7) : 0.0;
      return Scalar(b[at(i, width_, c)]) + weight * Scalar(x[at(i, width_, c)]);
    };
    auto formed = b;
    Sparse<Entry, Value>::right_side(kAll, width_, right, x.data(), formed.data());
    expect_entries(formed, expected);
    const CsrOf<Entry> empty = random_matrix<Entry>([](int /*i*/, int /*j*/) { return false; });
    for (const Heights& heights : {Heights(), Heights(kRows, 1)}) {
      auto swept = x;
      Sparse<Entry, Value>::sweep({empty, empty, heights, Array<Entry>(at(kRows, kTallestGroup), Entry{})},
                                  Sweep::kBackward, kAll, width_, right, swept.data());
      expect_entries(swept, expected);
    }
  }

  // Runs of one to five rows with the same columns.
  static Csr grouped_matrix() {
    Csr a;
    for (int i = 0, first = 0, run = 0; i < kRows; ++i) {
      if (i - first > run % 5) first = i, ++run;
      for (int j = 0; j < kRows; ++j)
        if ((j >= first && j <= first + run % 5) || hashed_uniform(at(first, kRows, j), 2) > 0.4)
          a.add(j, j == i ? 1.0
                          : to_scalar({hashed_uniform(at(i, kRows, j), 3), hashed_uniform(at(i, kRows, j), 4)}) / 30.0);
      a.end_row();
    }
    return a;
  }

  template <class Entry, class Value>
  void check_groups() const {
    const Csr whole = grouped_matrix();
    SplitCsr<Entry> plain;
    SplitCsr<Entry> grouped{{}, {}, find_groups(whole), Array<Entry>(at(kRows, kTallestGroup), Entry{})};
    ASSERT_FALSE(grouped.heights.empty());
    for (int i = 0, first = 0; i < kRows; ++i) {
      if (i == first + grouped.heights[first]) first = i;
      for (int p = whole.start[i]; p < whole.start[i + 1]; ++p) {
        const int j = whole.column[p];
        if (j == i) continue;
        (j < i ? plain.lower : plain.upper).add(j, Entry(whole.value[p]));
        if (j >= first && j < first + grouped.heights[first]) {
          grouped.within[at(i, kTallestGroup, j - first)] = Entry(whole.value[p]);
        } else {
          (j < i ? grouped.lower : grouped.upper).add(j, Entry(whole.value[p]));
        }
      }
      for (CsrOf<Entry>* part : {&plain.lower, &plain.upper, &grouped.lower, &grouped.upper}) part->end_row();
    }
    const auto b = random_numbers<Value>(kRows * width_, 5);
    const RightSide<Value> right{b.data(), scale_.data(), 0.25};
    for (const Sweep kind : {Sweep::kFromZero, Sweep::kForward, Sweep::kBackward}) {
      std::vector<Value> x[2] = {random_numbers<Value>(kRows * width_, 6), random_numbers<Value>(kRows * width_, 6)};
      std::vector<Value> r[2] = {b, b};
      for (const int k : {0, 1}) {
        Sparse<Entry, Value>::sweep(k == 0 ? plain : grouped, kind, kAll, width_, right, x[k].data());
        Sparse<Entry, Value>::residual(k == 0 ? plain : grouped, kAll, width_,
                                       kind == Sweep::kFromZero ? RightSide<Value>() : right, x[k].data(), r[k].data());
      }
      expect_entries(x[1], [&](int i, int c) { return x[0][at(i, width_, c)]; });
      expect_entries(r[1], [&](int i, int c) { return r[0][at(i, width_, c)]; });
    }
  }

  template <class Sum, class Value>
  void check_operator() const {
    const Csr a = grouped_matrix();
    const auto x = random_numbers<Value>(kRows * width_, 3);
    for (const Heights& groups : {Heights{}, find_groups(a)}) {
      auto y = random_numbers<Value>(kRows * width_, 4);
      multiply<Sum>(a, groups, kAll, width_, x.data(), y.data());
      expect_entries(y, [&](int i, int c) { return row_times(a, i, x, width_, c); });
    }
    Csr reversed = a;
    std::reverse(reversed.value.begin(), reversed.value.end());
    check_pair(reversed, a, x);
    const auto all = [](int /*i*/, int /*j*/) { return true; };
    check_pair(random_matrix<Scalar>([](int i, int j) { return i % 5 != 0 && j % 3 != 0; }), random_matrix<Scalar>(all),
               x);
  }

  template <class Value>
  void check_pair(const Csr& a, const Csr& b, const std::vector<Value>& x) const {
    ASSERT_TRUE(lies_within(a, b));
    std::vector<Value> products[2] = {x, x};
    multiply_pair(a, b, kAll, width_, x.data(), products[0].data(), products[1].data());
    for (const int k : {0, 1})
      expect_entries(products[k], [&](int i, int c) { return row_times(k == 0 ? a : b, i, x, width_, c); });
  }

  template <class T>
  void check_tall_products(int other) const {
    auto left = random_numbers<T>(kRows * other, 9);
    // The sums then have unit size, which the bound for single precision presumes.
    if constexpr (std::is_same_v<T, Single>)
      for (T& x : left) x /= 8;
    const auto right = random_numbers<T>(kRows * width_, 7);
    const auto small = random_numbers<T>(other * width_, 10);
    auto gram = small;
    add_gram<T>(kRows, {left.data(), other}, {right.data(), width_}, gram.data(), width_);
    expect_entries(gram, [&](int r, int c) {
      Scalar sum = small[at(r, width_, c)];
      for (int i = 0; i < kRows; ++i) sum += conjugate(Scalar(left[at(i, other, r)])) * Scalar(right[at(i, width_, c)]);
      return sum;
    });
    for (const bool add : {false, true}) {
      auto target = right;
      combine<T>(kRows, {left.data(), other}, small.data(), width_, target.data(), width_, add);
      expect_entries(target, [&](int i, int c) {
        Scalar sum = add ? Scalar(right[at(i, width_, c)]) : 0.0;
        for (int r = 0; r < other; ++r) sum += Scalar(left[at(i, other, r)]) * Scalar(small[at(r, width_, c)]);
        return sum;
      });
    }
  }

  int width_ = std::get<1>(GetParam());
  std::vector<Scalar> x_ = random_numbers<Scalar>(kRows * width_, 7);
  std::vector<double> scale_ = [] {
    std::vector<double> scale(kRows);
    for (int i = 0; i < kRows; ++i) scale[i] = 1.5 + hashed_uniform(i, 8);
    return scale;
  }();
};

TEST_P(Kernels, GroupsGiveWhatSingleRowsGive) {
  check_groups<Scalar, Scalar>();
  check_groups<Single, Scalar>();
  check_groups<Single, Single>();
}

void check_sparse_products(const Csr& a) {
  const Dense dense = to_dense(a, kRows);
  const Dense square = product(dense, dense);
  const Csr none;
  const auto expect_equal = [](const Csr& sparse, const Dense& expected) {
    const Dense difference = add(to_dense(sparse, kRows), -1, expected);
    EXPECT_TRUE(std::all_of(difference.row(0), difference.row(kRows), [](Scalar x) { return std::abs(x) < 1e-14; }));
  };
  expect_equal(multiply(a, {a, none}, kRows), square);
  expect_equal(multiply(a, a, {a, none}, kRows), product(square, dense));
  std::vector<Scalar> on_pattern(a.entries());
  multiply_on_pattern(a, {a, none}, kRows, on_pattern.data());
  for (int i = 0; i < kRows; ++i)
    for (int p = a.start[i]; p < a.start[i + 1]; ++p)
      EXPECT_LT(std::abs(on_pattern[p] - square(i, a.column[p])), 1e-14);
}

TEST_P(Kernels, ProductsOfGroupsAreThoseOfDenseMatrices) {
  check_sparse_products(grouped_matrix());
}

TEST_P(Kernels, ProductsOfShortRowsAreThoseOfDenseMatrices) {
  Csr a;
  for (int i = 0; i < kRows; ++i) {
    for (int k = 0; k < std::min(i % 7, 4); ++k) a.add((5 * i + 11 * k) % kRows, hashed_uniform(i, k) / 2);
    a.end_row();
  }
  ASSERT_FALSE(ShortRows({a, {}}, kRows).empty());
  check_sparse_products(a);
}

TEST_P(Kernels, SparseProductsMatchPlainLoops) {
  check_products<Scalar, Scalar>();
  check_products<Single, Scalar>();
  check_products<Single, Single>();
  check_operator<Scalar, Scalar>();
  check_operator<Scalar, Single>();
  check_operator<Single, Single>();
}

TEST_P(Kernels, SweepsAndResidualsMatchPlainLoops) {
  check_sweeps<Scalar, Scalar>();
  check_sweeps<Single, Scalar>();
  check_sweeps<Single, Single>();
}

TEST_P(Kernels, ShiftsMatchPlainLoops) {
  check_shifts<Scalar, Scalar>();
  check_shifts<Single, Single>();
}

TEST_P(Kernels, TallProductsMatchPlainLoops) {
  for (const int other : {1, 8, 16}) {
    check_tall_products<Scalar>(other);
    check_tall_products<Single>(other);
  }
}

TEST_P(Kernels, ColumnsInSinglePrecisionAreAddedInDouble) {
  std::vector<Single> single(x_.size());
  convert(kRows, Chunk{x_.data(), width_}, single.data());
  const std::vector<double> factors(width_, 1e-9);
  auto sums = x_;
  add_columns(kRows, {x_.data(), width_}, single.data(), factors.data(), sums.data());
  expect_entries(sums, [&](int i, int c) { return (1 + 1e-9) * x_[at(i, width_, c)]; });
}

// The numbers run from far below the range of single precision to its top, and some round up to a power of two.
TEST_P(Kernels, SplittingThePrecisionLosesOnlyWhatUnderflows) {
  std::vector<Scalar> numbers = x_;
  for (int p = 0; p < size_of(numbers); ++p)
    numbers[p] = std::ldexp(1.0, 120 - 7 * (p % 43)) * (p % 5 == 0 ? 1 - 0x1p-40 : numbers[p]);
  numbers.back() = 0;
  std::vector<Single> rounded(numbers.size());
  std::vector<Remainder> remainders(numbers.size());
  std::vector<Scalar> joined(numbers.size());
  split_precision(kRows, {numbers.data(), width_}, rounded.data(), remainders.data());
  join_precision(kRows, {rounded.data(), width_}, remainders.data(), joined.data());
  for (int p = 0; p < size_of(numbers); ++p) {
    EXPECT_EQ(rounded[p], Single(numbers[p])) << p;
    EXPECT_LE(std::abs(joined[p] - numbers[p]), std::abs(numbers[p]) > 1e-30 ? 0.0 : 1e-44) << p;
  }
}

TEST_P(Kernels, ResidualsComeWithTheirSquares) {
  const auto ax = random_numbers<Scalar>(kRows * width_, 11);
  const auto bx = random_numbers<Scalar>(kRows * width_, 12);
  auto residual = x_;
  Squares squares;
  std::vector<RowWeights> weights(kRows);
  for (int i = 0; i < kRows; ++i) weights[i] = {scale_[i], 3.0};
  form_residual(kRows, {x_.data(), width_}, ax.data(), bx.data(), scale_.data(), &scale_[1], weights.data(),
                residual.data(), squares);
  expect_entries(residual, [&](int i, int c) {
    return (ax[at(i, width_, c)] - scale_[c] * bx[at(i, width_, c)]) * scale_[c + 1];
  });
  const auto sum_of_squares = [&](const std::vector<Scalar>& v, int c, bool weighted) {
    double sum = 0;
    for (int i = 0; i < kRows; ++i) sum += (weighted ? scale_[i] : 1.0) * std::norm(v[at(i, width_, c)]);
    return sum;
  };
  for (int c = 0; c < width_; ++c) {
    EXPECT_NEAR(squares.residual[c], sum_of_squares(residual, c, false) / std::pow(scale_[c + 1], 2), 1e-12);
    EXPECT_NEAR(squares.bx[c], sum_of_squares(bx, c, false), 1e-12);
    EXPECT_NEAR(squares.x[c], sum_of_squares(x_, c, false), 1e-12);
    EXPECT_NEAR(squares.weighted_x[0][c], sum_of_squares(x_, c, true), 1e-12);
    EXPECT_NEAR(squares.weighted_x[1][c], 3 * sum_of_squares(x_, c, false), 1e-12);
  }
}

TEST_P(Kernels, WeightedRowsAreSummed) {
  const auto weights = random_numbers<Scalar>(kRows, 13);
  std::vector<Scalar> sums(width_, 1.0);
  add_weighted_rows(kRows, Chunk{x_.data(), width_}, weights.data(), sums.data());
  for (int c = 0; c < width_; ++c) {
    Scalar sum = 1;
    for (int i = 0; i < kRows; ++i) sum += weights[i] * x_[at(i, width_, c)];
    EXPECT_LT(std::abs(sums[c] - sum), 1e-12);
  }
}

TEST_P(Kernels, RowsAreScaledAndInterleaved) {
  std::vector<Single> single(x_.size());
  scale_rows(kRows, width_, 0.5, scale_.data(), x_.data(), single.data());
  expect_entries(single, [&](int i, int c) { return 0.5 * scale_[i] * x_[at(i, width_, c)]; });

  const int columns = (width_ + 1) / 2;
  auto panel = x_;
  interleave(kRows, columns, scale_.data(), x_.data(), kRows, panel.data(), width_);
  expect_entries(panel, [&](int i, int c) { return c < columns ? scale_[i] * x_[at(c, kRows, i)] : 0.0; });
  auto back = x_;
  deinterleave(kRows, columns, scale_.data(), {panel.data(), width_}, back.data(), kRows);
  expect_entries(back, [&](int i, int c) {
    const std::ptrdiff_t p = at(i, width_, c);
    return p < at(columns, kRows) ? scale_[p % kRows] * scale_[p % kRows] * x_[p] : x_[p];
  });
}

TEST(Patterns, OneLiesWithinAnotherOnlyIfEveryEntryDoes) {
  const auto lower = [](double threshold) { return random_matrix<Scalar>(std::greater<>(), threshold); };
  EXPECT_TRUE(lies_within(lower(0.8), lower(0.5)));
  EXPECT_FALSE(lies_within(lower(0.5), lower(0.8)));
  Csr stray = lower(0.8);
  stray.column.back() = kRows - 1;
  EXPECT_FALSE(lies_within(stray, lower(0.8)));
  EXPECT_FALSE(lies_within(stray, lower(0.5)));
}

// Their sizes range from a few kilobytes to several huge pages.
TEST(Arrays, KeepTheirContentsWhileOthersAreReused) {
  const ReusesArrays reuses;
  std::vector<Array<int>> live(23);
  const auto is_intact = [](const Array<int>& array) {
    return std::count(array.begin(), array.end(), size_of(array)) == size_of(array);
  };
  for (int round = 0; round < 200; ++round) {
    const int size = static_cast<int>(1e5 * std::pow(30.0, hashed_uniform(round, 1)));
    Array<int> fresh((1 + round % 3) * static_cast<std::size_t>(size), size);
    fresh.resize(size);
    trim(fresh);
    live[round * 7 % live.size()] = std::move(fresh);
    ASSERT_TRUE(std::all_of(live.begin(), live.end(), is_intact)) << round;
  }
}

TEST(Dense, GramSchmidtKeepsTheOrderAndDropsWhatDepends) {
  constexpr int kColumns = 6;
  constexpr int kCopy = 3;
  const auto random = [](int columns, int seed) {
    Dense a(kRows, columns);
    std::copy_n(random_numbers<Scalar>(kRows * columns, seed).begin(), a.size(), a.row(0));
    return a;
  };
  const Dense metric = adjoint_product(random(kRows, 1), random(kRows, 1));
  Dense columns = random(kColumns, 2);
  for (int i = 0; i < kRows; ++i) columns(i, kCopy) = columns(i, 0) - 2.0 * columns(i, 2);
  const Dense basis = orthonormalized(columns, congruence(metric, columns), std::vector(kColumns, 1e-6));
  const Dense gram = congruence(metric, basis);
  const Dense overlap = adjoint_product(basis, product(metric, columns));
  for (int i = 0; i < kColumns; ++i) {
    for (int j = 0; j < kColumns; ++j) EXPECT_LT(std::abs(gram(i, j) - (i == j && i != kCopy ? 1.0 : 0.0)), 1e-12);
    for (int j = 0; j < i; ++j) EXPECT_LT(std::abs(overlap(i, j)), 1e-10);
  }
}

INSTANTIATE_TEST_SUITE_P(, Kernels,
                         testing::Combine(testing::Values(Isa::kPortable, Isa::kAvx2, Isa::kAvx512),
                                          testing::Values(1, 8, 16)));

}  // namespace
}  // namespace gamblet
