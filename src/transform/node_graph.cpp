#include "transform/node_graph.hpp"

#include <cmath>

#include "parallel/fill.hpp"

namespace gamblet {

NodeGraph node_graph(const Matrix& a, const Array<double>& diagonal, Array<int> node_start,
                     const Array<int>& component) {
  NodePattern pattern = node_pattern(a, node_start);
  NodeGraph graph{std::move(pattern.graph), {}, {}, std::move(node_start)};
  Csr& connections = graph.connections.local;
  Array<double> inverse(a.owned());
  Array<double>& scale = graph.scale;
  scale.assign(connections.rows(), 0.0);
  for (int node = 0; node < connections.rows(); ++node) {
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      inverse[i] = 1 / std::sqrt(diagonal[i]);
      if (a.local.length(i) > 1) scale[node] = std::max(scale[node], std::sqrt(diagonal[i]));
    }
  }
  inverse = a.halo().extended(std::move(inverse));
  scale = graph.connections.halo().extended(std::move(scale));
  const Array<int> components = a.halo().extended(component);
  struct Block {
    double squares = 0;
    double pull = 0;
  };
  std::vector<Block> blocks(graph.connections.columns.count());
  graph.pull.resize(connections.entries());
  for (int node = 0; node < connections.rows(); ++node) {
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
        const int j = a.local.column[p];
        const Scalar entry = a.local.value[p] * (inverse[i] * inverse[j]);
        Block& block = blocks[pattern.vertex_of[j]];
        block.squares += abs_squared(entry);
        block.pull -= std::real(entry) * (components[j] == components[i] ? 1.0 : 0.0);
      }
    }
    for (int q = connections.start[node]; q < connections.start[node + 1]; ++q) {
      const Block block = std::exchange(blocks[connections.column[q]], {});
      connections.value[q] = std::sqrt(block.squares) * scale[node] * scale[connections.column[q]];
      graph.pull[q] = block.pull * scale[node] * scale[connections.column[q]];
    }
  }
  return graph;
}

}  // namespace gamblet
