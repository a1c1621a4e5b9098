#include "command/graph.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/byte_file.hpp"
#include "parallel/error.hpp"

namespace gamblet {

Graph graph_of(const Entries& weights, const std::string& path) {
  const auto edge = [&](std::size_t p) { return std::minmax(weights.row[p], weights.column[p]); };
  std::vector<std::size_t> order(weights.value.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t p, std::size_t q) { return edge(p) < edge(q); });

  Graph graph{{weights.rows, weights.rows}, {weights.rows, weights.rows}};
  std::vector<double> degrees(weights.rows, 0.0);
  for (auto next = order.begin(); next != order.end();) {
    const auto ends = edge(*next);
    const auto [i, j] = ends;
    Scalar sums[2] = {};
    for (; next != order.end() && edge(*next) == ends; ++next)
      sums[weights.row[*next] == i ? 0 : 1] += weights.value[*next];
    const Scalar weight = sums[sums[0] != 0.0 ? 0 : 1];
    if (i == j || weight == 0.0) continue;
    const bool is_directed = sums[1] != 0.0 && std::abs(sums[1] - weight) > 1e-12 * std::abs(weight);
    if (is_directed || weight != std::abs(weight))
      throw InputError(text(path, ": the edge between vertices ", i + 1, " and ", j + 1, " has the weight ", weight,
                            is_directed ? text(" one way and ", sums[1], " the other") : ", which is not positive"));
    graph.laplacian.add(i, j, -weight);
    graph.laplacian.add(j, i, -weight);
    degrees[i] += std::abs(weight);
    degrees[j] += std::abs(weight);
  }
  for (std::int64_t i = 0; i < weights.rows; ++i) {
    graph.laplacian.add(i, i, degrees[i]);
    graph.degrees.add(i, i, degrees[i] > 0 ? degrees[i] : 1.0);
  }
  return graph;
}

}  // namespace gamblet
