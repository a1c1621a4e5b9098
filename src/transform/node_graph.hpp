// The graph of the nodes of a system.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

struct NodeGraph {
  // Each node is its own neighbour too. A connection is the norm of the block with the diagonal scaled to one, times
  // the scale of the two nodes; so it is not swayed by the units of their components.
  Matrix connections;
  Array<double> pull;   // for each entry, minus the sum of the block's entries between like components
  Array<double> scale;  // the root of each node's largest diagonal entry, for the ghosts too
  Array<int> node_start;
};

// Collective.
NodeGraph node_graph(const Matrix& a, const Array<double>& diagonal, Array<int> node_start,
                     const Array<int>& component);

}  // namespace gamblet
