#include "parallel/fill.hpp"

#include <unordered_map>

#include "parallel/cholmod.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

constexpr int kNone = -1;

std::vector<int> fill_reducing_order(Csr graph, [[maybe_unused]] Ordering ordering) {
#if defined(PETSC_HAVE_SUITESPARSE)
  if (ordering == Ordering::kDissection) return dissect(graph);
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

// Short rows are all different. A node that is merged by a chance of its checksum only makes the order worse.
Array<int> merge_like_nodes(const Matrix& a, const Array<int>& node_start) {
  constexpr int kShortRow = 20;
  Array<int> merged(size_of(node_start) - 1);
  std::unordered_map<std::uint64_t, int> known;
  for (int node = 0, count = 0; node < size_of(merged); ++node) {
    const int i = node_start[node];
    std::uint64_t sum = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1] && a.local.length(i) > kShortRow; ++p)
      sum += mixed_bits(a.local.column[p], 0);
    merged[node] = sum != 0 ? known.try_emplace(sum, count).first->second : count;
    count += merged[node] == count ? 1 : 0;
  }
  return merged;
}

NodePattern node_pattern(const Matrix& a, const Array<int>& node_start, Array<int> merged) {
  const int nodes = size_of(node_start) - 1;
  for (int node = size_of(merged); node < nodes; ++node) merged.push_back(node);
  const Layout vertices(a.comm(), nodes > 0 ? *std::max_element(merged.begin(), merged.end()) + 1 : 0);
  Array<PetscInt> global(a.owned());
  for (int node = 0; node < nodes; ++node)
    std::fill(global.begin() + node_start[node], global.begin() + node_start[node + 1],
              vertices.first() + merged[node]);
  Matrix graph{vertices, Columns(vertices), {}};
  Array<int> vertex_of;
  for (const PetscInt vertex : a.halo().extended(std::move(global))) vertex_of.push_back(graph.columns.local(vertex));
  graph.local.reserve(vertices.owned(), a.local.column.size());
  Array<int> last_seen(graph.columns.count(), kNone);
  for (int node = 0; node < nodes; ++node) {
    if (merged[node] < graph.local.rows()) continue;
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

Elimination plan_elimination(const Matrix& a, const Array<int>& node_start, Ordering ordering) {
  const Timed timed(Event::kPrediction);
  const NodePattern pattern = node_pattern(a, node_start, merge_like_nodes(a, node_start));
  const Matrix gathered = gather_on_first_rank(pattern.graph);
  Array<PetscInt> vertex_of(a.owned());
  for (int i = 0; i < a.owned(); ++i) vertex_of[i] = pattern.graph.rows.first() + pattern.vertex_of[i];
  vertex_of = relocate(a.rows, a.rows.on_first_rank(), vertex_of.data());

  Elimination plan{{}, static_cast<double>(gathered.rows.total()), static_cast<double>(total_entries(gathered)), {}};
  if (gathered.owned() > 0) {
    const Csr graph = adjoint(gathered.local, gathered.owned());
    const std::vector<int> order = fill_reducing_order(graph, ordering);
    Array<int> sizes(graph.rows(), 0);
    for (const PetscInt vertex : vertex_of) ++sizes[vertex];
    plan.fill = count_fill(graph, sizes, order);
    Array<int> next(graph.rows());
    for (int k = 0, rows = 0; k < graph.rows(); rows += sizes[order[k++]]) next[order[k]] = rows;
    plan.order.resize(vertex_of.size());
    for (int row = 0; row < size_of(vertex_of); ++row) plan.order[next[vertex_of[row]]++] = row;
  }
  broadcast(a.comm(), &plan.fill, 1);
  return plan;
}

}  // namespace gamblet
