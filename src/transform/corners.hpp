// Quadratic elements, seen in the graph of their nodes.
#pragma once

#include <optional>

#include "transform/node_graph.hpp"

namespace gamblet {

// Collective. For each node in the middle of an edge, a face or a cell, its corners; for any other that has a
// neighbour, the node itself. Nothing unless most nodes are such middles.
std::optional<Csr> find_corners(const NodeGraph& graph);

}  // namespace gamblet
