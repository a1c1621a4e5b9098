// Cells: the partition of a rank's nodes that a measurement takes its numbers from.
#pragma once

#include "transform/couplings.hpp"

namespace gamblet {

inline constexpr int kNoCell = -1;

struct Cells {
  int count = 0;
  Array<int> of_node;  // or kNoCell

  // A ghost is in none.
  int of(int node) const { return node < size_of(of_node) ? of_node[node] : kNoCell; }
};

// Cells that follow the coefficient: a root and its strongly connected neighbours on this rank.
Cells algebraic_cells(const Couplings& couplings);

// A cell for each label of a coupled node, in the order of the labels. Each label must be on one rank only.
Cells labelled_cells(const Matrix& a, const Array<int>& node_start, const Labels& labels);

// The matrix with a one for each node in the column of its cell.
Matrix indicator(const Layout& nodes, const Layout& all_cells, const Cells& cells);

// Collective: for each rank, the unknowns that it must take so that each label is on one rank only.
std::vector<PetscInt> unknowns_by_label(const Layout& rows, const Labels& labels);

}  // namespace gamblet
