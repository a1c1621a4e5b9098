#include "transform/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gamblet {
namespace {

constexpr double kScattered = 0.4;
constexpr int kMostRounds = 100;
// Larger clusters would gain little, and fewer could not be spread evenly.
constexpr std::int64_t kClusterSize = 400;
constexpr std::int64_t kLeastClustersPerRank = 20;

class Graph {
 public:
  Graph(const Matrix& a, const Array<double>& diagonal) : a_(a), scale_(diagonal.size()) {
    for (int i = 0; i < a.owned(); ++i) scale_[i] = 1 / std::sqrt(diagonal[i]);
    scale_ = a.halo().extended(std::move(scale_));
  }

  // The share of a row's couplings that is cut, on average.
  template <class IsCut>
  double cut(IsCut is_cut) const {
    double sums[2] = {0, 0};
    for (int i = 0; i < a_.owned(); ++i) {
      double all = 0;
      double lost = 0;
      for_neighbours(i, [&](int j, double weight) {
        all += weight;
        lost += is_cut(i, j) ? weight : 0.0;
      });
      sums[0] += all > 0 ? lost / all : 0.0;
      sums[1] += all > 0 ? 1 : 0;
    }
    all_reduce(a_.comm(), sums, 2, MPI_SUM);
    return sums[0] / std::max(sums[1], 1.0);
  }

  // Each row takes the least key among its own and those of its strong neighbours.
  Array<double> spread(const Array<double>& keys) const {
    Array<double> least(keys.begin(), keys.begin() + a_.owned());
    for (int i = 0; i < a_.owned(); ++i) {
      double strongest = 0;
      for_neighbours(i, [&](int /*j*/, double weight) { strongest = std::max(strongest, weight); });
      for_neighbours(i, [&](int j, double weight) {
        least[i] = 4 * weight >= strongest ? std::min(least[i], keys[j]) : least[i];
      });
    }
    return least;
  }

 private:
  template <class Visit>
  void for_neighbours(int i, Visit visit) const {
    for (int p = a_.local.start[i]; p < a_.local.start[i + 1]; ++p)
      if (a_.local.column[p] != i) visit(a_.local.column[p], std::abs(a_.local.value[p]) * scale_[a_.local.column[p]]);
  }

  const Matrix& a_;
  Array<double> scale_;
};

}  // namespace

// Random keys spread from row to row, and the least wins. A row that still has its own is the centre of a cluster.
std::optional<Labels> clusters_if_scattered(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  const int n = a.owned();
  if (!on_any_rank(a.comm(), 4 * (a.columns.count() - n) > n)) return std::nullopt;
  const Graph graph(a, diagonal);
  const double cut_now = graph.cut([&](int /*i*/, int j) { return j >= n; });
  if (cut_now < kScattered) return std::nullopt;

  const Array<int> node_start = node_starts(unknowns.opens_node);
  const auto own_key = [&](int i) { return hashed_uniform(a.rows.first() + i, 0); };
  Array<double> keys(n);
  for (int i = 0; i < n; ++i) keys[i] = own_key(i);
  keys = a.halo().extended(std::move(keys));
  const std::int64_t fewest = std::max(a.rows.total() / kClusterSize, kLeastClustersPerRank * a.rows.ranks());
  std::int64_t clusters = a.rows.total();
  for (int round = 0; round < kMostRounds && clusters > fewest; ++round) {
    keys = graph.spread(keys);
    std::int64_t centres = 0;
    for (int node = 0; node + 1 < size_of(node_start); ++node) {
      const double least = *std::min_element(keys.begin() + node_start[node], keys.begin() + node_start[node + 1]);
      for (int i = node_start[node]; i < node_start[node + 1]; ++i) {
        keys[i] = least;
        centres += least == own_key(i) ? 1 : 0;
      }
    }
    keys = a.halo().extended(std::move(keys));
    centres = global_count(a.comm(), centres);
    if (std::exchange(clusters, centres) == centres) break;
  }
  if (graph.cut([&](int i, int j) { return keys[i] != keys[j]; }) > 0.7 * cut_now) return std::nullopt;

  // The low digits of the winning keys are still uniform.
  Labels labels(n);
  for (int i = 0; i < n; ++i) labels[i] = static_cast<std::int64_t>((keys[i] + 1) * 0x1p50) % (1 << 20);
  return labels;
}

}  // namespace gamblet
