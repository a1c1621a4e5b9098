// What is known about the unknowns of a level, beyond its matrix.
#pragma once

#include <cstdint>
#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

using Labels = Array<std::int64_t>;

// Every member has one row for each owned unknown.
struct Unknowns {
  Dense smooth;                    // the near-null vectors, which the gamblets keep
  Array<int> opens_node;           // 1 for the first unknown of a node; a cell takes whole nodes
  Array<double> volume;            // the number of finest unknowns that each stands for
  std::vector<Labels> partitions;  // the prescribed cell of each unknown on each coarser level, finest first

  int rows() const { return smooth.rows(); }
};

// Nodes of equal size, with a constant in each component for smooth vectors.
Unknowns uniform_unknowns(int rows, int node_size);

// The unknown at which each node starts, and then the number of unknowns.
Array<int> node_starts(const Unknowns& unknowns);

// Collective: those unknowns that the halo makes copies of.
Unknowns fetch(const Unknowns& unknowns, const Halo& halo);

}  // namespace gamblet
