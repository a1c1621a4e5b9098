// How strongly nodes are tied to each other.
#pragma once

#include "transform/unknowns.hpp"

namespace gamblet {

// A weighted graph on the nodes. A weight is the energy that it takes to pull two nodes of a smooth vector apart, so it
// does not depend on the scale of the unknowns. Ties that are negligible to a node are left out of its row, and a node
// that its diagonal dominates has none: the smoother alone resolves it.
struct Couplings {
  Matrix graph;
  Array<double> strongest;  // of each node's ties, for the ghosts too
  Array<int> node_start;
};

// Collective.
Couplings find_couplings(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

// The matrix that gives each unknown the value of its node.
Matrix nodes_to_unknowns(const Layout& unknowns, const Layout& nodes, const Array<int>& node_start);

}  // namespace gamblet
