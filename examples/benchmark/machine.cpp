// The memory bandwidth and peak flop rate of one core, and how near the inner kernels come to them.
#include <algorithm>
#include <numeric>

#include "benchmark/record.hpp"
#include "kernels/panel.hpp"
#include "kernels/simd.hpp"
#include "kernels/sparse.hpp"
#include "kernels/tiles.hpp"

namespace gamblet {
namespace {

constexpr int kSide = 1024;
constexpr int kRows = kSide * kSide;
constexpr int kChunk = 64;
constexpr double kFlopsPerMultiplyAdd = kComplex ? 8 : 2;

// In billions a second.
template <class Task>
double rate(double amount, Task task) {
  double best = kInfinity;
  for (int k = 0; k < 10; ++k) best = std::min(best, seconds_for(task));
  return amount / best / 1e9;
}

struct Stream {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(std::ptrdiff_t count, const double* x, double* y) {
    for (std::ptrdiff_t p = 0; p < count; p += Width) {
      simd::Row<double, Width, Bytes> sum;
      sum.load(y + p);
      sum.add(0.5, x + p);
      sum.store(y + p);
    }
  }
};

// Twelve independent chains of multiply-adds in registers.
struct Spin {
  static constexpr int kChains = 12;

  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rounds, double* state, double* flops) {
    constexpr int kLanes = Bytes / 8;
    simd::Row<double, kLanes, Bytes> chains[kChains];
    for (int c = 0; c < kChains; ++c) chains[c].load(state + at(c, kLanes));
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
      for (auto& chain : chains) chain.add(-1e-9, chain);
    }
    for (int c = 0; c < kChains; ++c) chains[c].store(state + at(c, kLanes));
    *flops = 2.0 * rounds * kChains * kLanes;
  }
};

template <class T>
PanelOf<T> panel_of_ones() {
  PanelOf<T> panel(kRows, kWidestPanel);
  std::fill(panel.row(0), panel.row(kRows), T(1));
  return panel;
}

SplitCsr<Single> nine_point_stencil() {
  SplitCsr<Single> a;
  for (int i = 0; i < kRows; ++i) {
    for (int neighbour = 0; neighbour < 9; ++neighbour) {
      const int j = i + (neighbour / 3 - 1) * kSide + neighbour % 3 - 1;
      if (j >= 0 && j < kRows && j != i) (j < i ? a.lower : a.upper).add(j, -0.1F);
    }
    a.lower.end_row();
    a.upper.end_row();
  }
  return a;
}

void measure_limits(Record& record) {
  const Array<double> x(at(kRows, 32), 1.0);
  Array<double> y = x;
  const auto count = static_cast<std::ptrdiff_t>(x.size());
  record.add("bandwidth",
             rate(24.0 * static_cast<double>(count), [&] { simd::run<Stream>(8, count, x.data(), y.data()); }));
  double flops = 0;
  const auto spin = [&] { simd::run<Spin>(8, 10000000, y.data(), &flops); };
  spin();
  record.add("peak", rate(flops, spin));
}

void measure_sweep(Record& record) {
  const SplitCsr<Single> a = nine_point_stencil();
  const PanelOf<Single> b = panel_of_ones<Single>();
  PanelOf<Single> x = b;
  const double bytes =
      kRows * (8.0 * (sizeof(Single) + sizeof(int)) + 2 * sizeof(int) + 3.0 * kWidestPanel * sizeof(Single));
  record.add("sweep", rate(bytes, [&] {
               Sparse<Single, Single>::sweep(a, Sweep::kForward, {0, kRows}, kWidestPanel, {b.row(0)}, x.row(0));
             }));
}

// Three panels against one, as in a correction step.
void measure_products(Record& record) {
  const std::vector<Panel> basis(3, panel_of_ones<Scalar>());
  Panel other = basis.front();
  std::vector<Scalar> small(at(kWidestPanel, kWidestPanel), 0.0);
  const double flops = kFlopsPerMultiplyAdd * kRows * 3 * kWidestPanel * kWidestPanel;
  const auto pass = [&](auto kernel) {
    return rate(flops, [&] {
      for_chunks(kRows, kChunk, [&](Rows rows) {
        for (const Panel& panel : basis) kernel(rows, Chunk{panel.row(rows.begin), kWidestPanel});
      });
    });
  };
  record.add("combination", pass([&](Rows rows, Chunk chunk) {
               combine(rows.size(), chunk, small.data(), kWidestPanel, other.row(rows.begin), kWidestPanel, true);
             }));
  record.add("gram", pass([&](Rows rows, Chunk chunk) {
               add_gram(rows.size(), chunk, {other.row(rows.begin), kWidestPanel}, small.data(), kWidestPanel);
             }));
}

int run() {
  Record record;
  record.add("kernels", std::string(name_of(active_isa())));
  measure_limits(record);
  measure_sweep(record);
  measure_products(record);
  record.print();
  return 0;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  return gamblet::run_program(argc, argv, "Rates of one core, in GB/s and GFlop/s.\n", gamblet::run);
}
