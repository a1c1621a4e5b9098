// What a sparse Cholesky factorization would cost, from the graph of the nodes and without any arithmetic on entries.
#pragma once

#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

struct Fill {
  double entries = 0;        // of the factor
  double multiply_adds = 0;  // to compute it
};

enum class Ordering : std::uint8_t { kMinimumDegree, kDissection };

struct Elimination {
  Fill fill;
  double nodes = 0;
  double edges = 0;
  std::vector<PetscInt> order;  // of the rows, on rank 0
  bool is_final = false;        // dissection has been tried
};

struct NodePattern {
  Matrix graph;
  Array<int> vertex_of;  // each column of the matrix
};

// For each node, a number that it shares with those that have the same columns, as the inner nodes of an element of
// high order do. The numbers ascend as they first appear. It is not collective.
Array<int> merge_like_nodes(const Matrix& a, const Array<int>& node_start);

// Collective. The rows of a node are consecutive, from node_start on. Each node is a vertex, unless they are merged.
NodePattern node_pattern(const Matrix& a, const Array<int>& node_start, Array<int> merged = {});

// The graph has sorted rows and a symmetric pattern. Vertex order[k] is the k-th to be eliminated, and stands for as
// many unknowns as its size. The time is nearly linear in the edges, however large the fill.
Fill count_fill(const Csr& graph, const Array<int>& sizes, const std::vector<int>& order);

// Collective. Rank 0 gathers the graph.
Elimination plan_elimination(const Matrix& a, const Array<int>& node_start,
                             Ordering ordering = Ordering::kMinimumDegree);

}  // namespace gamblet
