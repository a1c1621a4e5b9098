#include "transform/partitions.hpp"

#include <cmath>

namespace gamblet {

std::vector<Labels> nested_boxes(MPI_Comm comm, const std::vector<Position>& nodes, int node_size) {
  Position last{};
  for (const Position& node : nodes)
    for (int d = 0; d < 3; ++d) last[d] = std::max(last[d], node[d]);
  all_reduce(comm, last.data(), 3, MPI_MAX);

  std::vector<Labels> partitions;
  for (int halvings = 1; (*std::max_element(last.begin(), last.end()) >> (halvings - 1)) > 0; ++halvings) {
    Labels& labels = partitions.emplace_back();
    labels.reserve(nodes.size() * node_size);
    for (const Position& node : nodes) {
      std::int64_t label = 0;
      for (int d = 2; d >= 0; --d) label = label * ((last[d] >> halvings) + 1) + (node[d] >> halvings);
      labels.insert(labels.end(), node_size, label);
    }
  }
  return partitions;
}

std::vector<Position> positions_from_coordinates(MPI_Comm comm, int dimension, const std::vector<double>& coordinates) {
  const int count = size_of(coordinates) / dimension;
  std::vector<double> low(dimension, kInfinity);
  std::vector<double> high(dimension, -kInfinity);
  for (int i = 0; i < count; ++i) {
    for (int d = 0; d < dimension; ++d) {
      low[d] = std::min(low[d], coordinates[at(i, dimension, d)]);
      high[d] = std::max(high[d], coordinates[at(i, dimension, d)]);
    }
  }
  all_reduce(comm, low.data(), dimension, MPI_MIN);
  all_reduce(comm, high.data(), dimension, MPI_MAX);
  const auto total = static_cast<double>(global_count(comm, count));

  double too_wide = 0;
  for (int d = 0; d < dimension; ++d) too_wide = std::max(too_wide, high[d] - low[d]);
  double too_narrow = 0;
  for (int bisection = 0; bisection < 60 && too_wide > 0; ++bisection) {
    const double spacing = (too_narrow + too_wide) / 2;
    double grid_nodes = 1;
    for (int d = 0; d < dimension; ++d) grid_nodes *= (high[d] - low[d]) / spacing + 1;
    (grid_nodes > total ? too_narrow : too_wide) = spacing;
  }

  std::vector<Position> positions(count, Position{});
  for (int i = 0; i < count && too_wide > 0; ++i)
    for (int d = 0; d < dimension; ++d)
      positions[i][d] = std::llround((coordinates[at(i, dimension, d)] - low[d]) / too_wide);
  return positions;
}

}  // namespace gamblet
