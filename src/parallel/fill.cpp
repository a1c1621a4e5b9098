#include "parallel/fill.hpp"

#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

constexpr int kNone = -1;

std::vector<int> fill_reducing_order(Csr graph) {
#if defined(PETSC_HAVE_SUITESPARSE)
  const MatOrderingType type = MATORDERINGAMD;
#else
  const MatOrderingType type = MATORDERINGND;
#endif
  std::vector<PetscInt> start(graph.start.begin(), graph.start.end());
  std::vector<PetscInt> column(graph.column.begin(), graph.column.end());
  Handle<Mat> mat;
  Handle<IS> orders[2];
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, graph.rows(), graph.rows(), start.data(), column.data(),
                                  graph.value.data(), mat.out()));
  check(MatGetOrdering(mat, type, orders[0].out(), orders[1].out()));
  const IndexReader order(orders[0]);
  return {order.data(), order.data() + graph.rows()};
}

// Follows links to their end, and shortens the way for the next time.
int last_link(std::vector<int>& link, int k) {
  while (link[k] != k) k = link[k] = link[link[k]];
  return k;
}

// The elimination tree, by places in the order. A root has the parent one past the end.
std::vector<int> parents(const Csr& graph, const std::vector<int>& order, const std::vector<int>& place) {
  std::vector<int> parent(order.size(), size_of(order));
  std::vector<int> link(order.size());
  std::iota(link.begin(), link.end(), 0);
  for (int k = 0; k < size_of(order); ++k) {
    for (int p = graph.start[order[k]]; p < graph.start[order[k] + 1]; ++p) {
      const int root = last_link(link, place[graph.column[p]]);
      if (root < k) parent[root] = link[root] = k;
    }
  }
  return parent;
}

// Each subtree gets consecutive places, with its root last.
std::vector<int> postorder(const std::vector<int>& parent) {
  const int n = size_of(parent);
  std::vector<int> size(n + 1, 1);
  for (int k = 0; k < n; ++k) size[parent[k]] += size[k];
  std::vector<int> free_end(n + 1, n);
  std::vector<int> result(n);
  for (int k = n - 1; k >= 0; --k) {
    free_end[k] = free_end[parent[k]] - 1;
    result[free_end[k]] = k;
    free_end[parent[k]] -= size[k];
  }
  return result;
}

}  // namespace

NodePattern node_pattern(const Matrix& a, const Array<int>& node_start) {
  const Layout nodes(a.comm(), size_of(node_start) - 1);
  Array<PetscInt> node_of(a.owned());
  for (int node = 0; node < nodes.owned(); ++node)
    std::fill(node_of.begin() + node_start[node], node_of.begin() + node_start[node + 1], nodes.first() + node);
  Matrix graph{nodes, Columns(nodes), {}};
  Array<int> vertex_of;
  for (const PetscInt node : a.halo().extended(std::move(node_of))) vertex_of.push_back(graph.columns.local(node));
  graph.local.reserve(nodes.owned(), a.local.column.size());
  Array<int> last_seen(graph.columns.count(), kNone);
  for (int node = 0; node < nodes.owned(); ++node) {
    for (int p = a.local.start[node_start[node]]; p < a.local.start[node_start[node + 1]]; ++p) {
      const int vertex = vertex_of[a.local.column[p]];
      if (std::exchange(last_seen[vertex], node) != node) graph.local.add(vertex, 1.0);
    }
    graph.local.end_row();
  }
  return {std::move(graph), std::move(vertex_of)};
}

// A row of the factor covers the paths of the tree from its earlier neighbours up to itself. So its size is added at
// each neighbour, and taken off where two paths meet and where they end; sums over subtrees then give the columns.
Fill count_fill(const Csr& graph, const Array<int>& sizes, const std::vector<int>& order) {
  const int n = size_of(order);
  std::vector<int> place(n);
  for (int k = 0; k < n; ++k) place[order[k]] = k;
  const std::vector<int> parent = parents(graph, order, place);
  std::vector<int> link(n + 1);
  std::iota(link.begin(), link.end(), 0);
  std::vector<int> last_neighbour(n, kNone);
  std::vector<double> below(n + 1, 0.0);
  Fill fill;
  for (const int k : postorder(parent)) {
    for (int p = graph.start[order[k]]; p < graph.start[order[k] + 1]; ++p) {
      const int row = place[graph.column[p]];
      if (row <= k) continue;
      const int before = std::exchange(last_neighbour[row], k);
      below[k] += sizes[graph.column[p]];
      below[before == kNone ? row : last_link(link, before)] -= sizes[graph.column[p]];
    }
    link[k] = parent[k];
    below[parent[k]] += below[k];
    for (int c = 1; c <= sizes[order[k]]; ++c) {
      fill.entries += below[k] + c;
      fill.multiply_adds += (below[k] + c) * (below[k] + c) / 2;
    }
  }
  return fill;
}

Elimination plan_elimination(const Matrix& a, const Array<int>& node_start) {
  const Timed timed(Event::kPrediction);
  const Matrix distributed = node_pattern(a, node_start).graph;
  const Matrix gathered = gather_on_first_rank(distributed);
  Array<int> sizes(distributed.owned());
  for (int node = 0; node < size_of(sizes); ++node) sizes[node] = node_start[node + 1] - node_start[node];
  sizes = relocate(distributed.rows, gathered.rows, sizes.data());

  Elimination plan{{}, static_cast<double>(gathered.rows.total()), static_cast<double>(total_entries(gathered)), {}};
  if (gathered.owned() > 0) {
    const Csr graph = adjoint(gathered.local, gathered.owned());
    const std::vector<int> order = fill_reducing_order(graph);
    plan.fill = count_fill(graph, sizes, order);
    std::vector<PetscInt> end(sizes.begin(), sizes.end());
    std::partial_sum(end.begin(), end.end(), end.begin());
    for (const int node : order)
      for (PetscInt row = end[node] - sizes[node]; row < end[node]; ++row) plan.order.push_back(row);
  }
  broadcast(a.comm(), &plan.fill, 1);
  return plan;
}

}  // namespace gamblet
