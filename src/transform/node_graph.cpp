#include "transform/node_graph.hpp"

#include <cmath>

#include "parallel/fill.hpp"

namespace gamblet {

NodeGraph node_graph(const Matrix& a, const Array<double>& diagonal, Array<int> node_start,
                     const Array<int>& component) {
  NodePattern pattern = node_pattern(a, node_start);
  NodeGraph graph{std::move(pattern.graph), {}, {}, std::move(node_start)};
  Csr& ties = graph.ties.local;
  Array<double> inverse(a.owned());
  Array<double>& scale = graph.scale;
  scale.assign(ties.rows(), 0.0);
  for (int node = 0; node < ties.rows(); ++node) {
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      inverse[i] = 1 / std::sqrt(diagonal[i]);
      if (a.local.length(i) > 1) scale[node] = std::max(scale[node], std::sqrt(diagonal[i]));
    }
  }
  inverse = a.halo().extended(std::move(inverse));
  scale = graph.ties.halo().extended(std::move(scale));
  const Array<int> components = a.halo().extended(component);
  struct Block {
    double squares = 0;
    double pull = 0;
  };
  std::vector<Block> blocks(graph.ties.columns.count());
  graph.pull.resize(ties.entries());
  for (int node = 0; node < ties.rows(); ++node) {
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
        const int j = a.local.column[p];
        const Scalar entry = a.local.value[p] * (inverse[i] * inverse[j]);
        Block& block = blocks[pattern.vertex_of[j]];
        block.squares += abs_squared(entry);
        block.pull -= std::real(entry) * (components[j] == components[i] ? 1.0 : 0.0);
      }
    }
    for (int q = ties.start[node]; q < ties.start[node + 1]; ++q) {
      const Block block = std::exchange(blocks[ties.column[q]], {});
      ties.value[q] = std::sqrt(block.squares) * scale[node] * scale[ties.column[q]];
      graph.pull[q] = block.pull * scale[node] * scale[ties.column[q]];
    }
  }
  return graph;
}

}  // namespace gamblet
