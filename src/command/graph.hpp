// The Laplacian of a graph.
#pragma once

#include "io/entries.hpp"

namespace gamblet {

struct Graph {
  Entries laplacian;
  Entries degrees;  // with a one for a vertex that has no edge
};

// An edge may be given in one direction, or in both with one weight. Loops count for nothing.
Graph graph_of(const Entries& weights, const std::string& path);

}  // namespace gamblet
