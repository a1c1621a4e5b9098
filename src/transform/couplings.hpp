// How strongly nodes are connected to each other.
#pragma once

#include "transform/unknowns.hpp"

namespace gamblet {

// x or zero, with no branch: under a rough coefficient, no predictor can follow comparisons of connections.
inline double only_if(bool condition, double x) {
  return same_bits<double>(same_bits<std::uint64_t>(x) & -static_cast<std::uint64_t>(condition));
}

struct Connection {
  int neighbour;
  double weight;
};

// A weighted graph, read off a matrix that may be the level's own: a weight is an entry with its sign reversed. Those
// of a row that are not above its threshold count as zero.
struct StrengthGraph {
  SharedMatrix matrix;
  Array<double> threshold;

  const Csr& pattern() const { return matrix->local; }
  // Of entry p, in row i.
  double weight(int i, int p) const {
    const double connection = -std::real(matrix->local.value[p]);
    return only_if(connection > threshold[i], connection);
  }
  // Lists the entries of a row that count, with no branch, and returns their number.
  int list_connections(int i, Connection* connections) const {
    const auto [start, column, value] = pattern().view();
    const double least = threshold[i];
    int count = 0;
    for (int p = start[i], end = start[i + 1]; p < end; ++p) {
      connections[count] = {column[p], -std::real(value[p])};
      count += -std::real(value[p]) > least ? 1 : 0;
    }
    return count;
  }
  // Collective: the sums of the weights between groups of nodes.
  StrengthGraph merged(const Matrix& in_group) const;
};

// A weight is the energy that it takes to pull two nodes of a smooth vector apart, so it does not depend on the scale
// of the unknowns. Connections that are negligible to a node do not count in its row, and a node that its diagonal
// dominates has none: the smoother alone resolves it.
struct Couplings {
  StrengthGraph graph;
  Array<double> strongest;  // of each node's connections, for the ghosts too
  Array<int> node_start;

  const Layout& nodes() const { return graph.matrix->rows; }
  bool has_connections(int node) const { return strongest[node] > graph.threshold[node]; }
};

// Collective. They may refer to the matrix.
Couplings find_couplings(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

// The matrix that gives each unknown the value of its node.
Matrix nodes_to_unknowns(const Layout& unknowns, const Layout& nodes, const Array<int>& node_start);

}  // namespace gamblet
