// The nodes of a system such as elasticity, from the matrix alone.
//
// The pattern suggests nodes, but cannot tell them from the elements of a scalar problem. The values decide: in a
// system, a constant in one component exerts no force on the others.
#pragma once

#include <optional>
#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

inline constexpr int kLargestNode = 6;

struct Nodes {
  int size = 1;                                     // of a node that has lost no unknown to a constraint
  Array<int> component;                             // of each row
  Array<int> opens;                                 // 1 for the first row of a node
  std::optional<std::vector<PetscInt>> order = {};  // see Unknowns::by_nodes
};

// Collective: whether blocks of this size have most of their entries.
bool are_blocks_full(const Matrix& a, int size);

// Collective. A given size above 1 is tried first.
std::optional<Nodes> find_nodes(const Matrix& a, int given_size);

// Collective. For a matrix in which find_nodes() finds none: nodes whose blocks are mostly empty, as the joints of a
// lattice of beams have them.
std::optional<Nodes> find_joints(const Matrix& a);

// A few nodes with gaps are not worth a copy of the matrix.
bool are_nodes_filled(const Csr& a, const Array<int>& node_start);
// Unless they are, gives the coupled rows of each node the same columns, by storing zeros.
void fill_nodes(Csr& a, const Array<int>& node_start);

}  // namespace gamblet
