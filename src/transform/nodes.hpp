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

// Collective. For a matrix in which find_nodes() finds none: the starts of nodes whose blocks are mostly empty, as the
// joints of a lattice of beams have them. Empty if there are none.
Array<int> find_joints(const Matrix& a);

// The unknown at which each node starts, and then the number of unknowns.
Array<int> node_starts(const Array<int>& opens_node);

// A copy with zeros, so that the coupled rows of each node have the same columns. Nothing if nearly all have already.
std::optional<Csr> with_filled_nodes(const Csr& a, const Array<int>& node_start);

}  // namespace gamblet
