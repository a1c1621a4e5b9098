#include "transform/kept_nodes.hpp"

#include <cmath>

#include "kernels/groups.hpp"
#include "parallel/magnitudes.hpp"
#include "transform/corners.hpp"
#include "transform/nodes.hpp"

namespace gamblet {
namespace {

// A node may follow a neighbour whose connection has this share of its strongest.
constexpr double kStrong = 0.12;
// One that follows a single kept node cannot turn with it, and would lock the coarse level.
constexpr int kFewestLeaders = 2;

// The nodes that each node follows, and how much. A kept node follows itself, and one without connections follows none.
using Leaders = Csr;

Leaders follow_every_other(const NodeGraph& graph) {
  const Csr& connections = graph.connections.local;
  const int n = connections.rows();
  const auto weight = [&](int p) { return std::real(connections.value[p]); };
  Array<double> least(n, 0.0);
  for (int i = 0; i < n; ++i)
    for (int p = connections.start[i]; p < connections.start[i + 1]; ++p)
      if (connections.column[p] != i) least[i] = std::max(least[i], kStrong * weight(p));
  Array<int> kept(graph.connections.columns.count(), 0);
  const auto leads = [&](int i, int p) { return kept[connections.column[p]] != 0 && weight(p) > least[i]; };
  for (int needed = 1; needed <= kFewestLeaders; ++needed) {
    for (int i = 0; i < n; ++i) {
      int leaders = 0;
      for (int p = connections.start[i]; p < connections.start[i + 1] && kept[i] == 0; ++p)
        leaders += leads(i, p) ? 1 : 0;
      if (least[i] > 0 && leaders < needed) kept[i] = 1;
    }
    graph.connections.halo().update(kept.data());
  }
  Leaders leaders;
  for (int i = 0; i < n; ++i) {
    if (kept[i] != 0) leaders.add(i, 1.0);
    for (int p = connections.start[i]; p < connections.start[i + 1] && kept[i] == 0; ++p)
      if (leads(i, p)) leaders.add(connections.column[p], weight(p));
    leaders.end_row();
  }
  return leaders;
}

Leaders with_tied_nodes_kept(const Leaders& leaders, const Array<int>& node_start, const RowFlags& tied) {
  Leaders result;
  for (int node = 0; node < leaders.rows(); ++node) {
    const bool is_tied = std::count(tied.begin() + node_start[node], tied.begin() + node_start[node + 1], 1) > 0;
    if (is_tied && leaders.length(node) > 0) result.add(node, 1.0);
    for (int q = leaders.start[node]; q < leaders.start[node + 1] && !is_tied; ++q)
      result.add(leaders.column[q], leaders.value[q]);
    result.end_row();
  }
  return result;
}

// The coupled unknowns of each kept node, one by one.
Measurement measure_kept(const Matrix& a, const NodeGraph& graph, const Leaders& leaders, const Dense& smooth) {
  Measurement measurement;
  measurement.fine = a.rows;
  measurement.basis = Dense(a.owned(), smooth.columns());
  measurement.weight.assign(a.owned(), 0.0);
  measurement.first_number.assign(1, 0);
  for (int node = 0; node < leaders.rows(); ++node) {
    if (leaders.length(node) != 1 || leaders.column[leaders.start[node]] != node) continue;
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      if (a.local.length(i) < 2) continue;
      measurement.basis(i, size_of(measurement.member) - measurement.first_number.back()) = 1;
      measurement.weight[i] = 1;
      measurement.member.push_back(i);
    }
    measurement.first_number.push_back(size_of(measurement.member));
  }
  measurement.first_member = measurement.first_number;
  measurement.coarse = Layout(a.comm(), size_of(measurement.member));
  measurement.measured_smooth = Dense(measurement.coarse.owned(), smooth.columns());
  for (int j = 0; j < measurement.coarse.owned(); ++j)
    std::copy_n(smooth.row(measurement.member[j]), smooth.columns(), measurement.measured_smooth.row(j));
  return measurement;
}

// What other ranks must know of a kept node.
struct Numbers {
  PetscInt first = 0;
  PetscInt count = 0;
  int component[kLargestNode] = {};
};

// The rows of a node get the same columns, so that they form a group.
Matrix follow(const Matrix& a, const NodeGraph& graph, const Leaders& leaders, const Measurement& measurement,
              const Array<int>& component) {
  Array<Numbers> numbers(leaders.rows(), Numbers{});
  for (int node = 0, j = 0; node < leaders.rows(); ++node) {
    numbers[node].first = measurement.coarse.first() + j;
    for (; j < size_of(measurement.member) && measurement.member[j] < graph.node_start[node + 1]; ++j)
      numbers[node].component[numbers[node].count++] = component[measurement.member[j]];
  }
  numbers = graph.connections.halo().extended(std::move(numbers));
  Matrix p{a.rows, Columns(measurement.coarse), {}};
  p.local.reserve(a.owned(), at(leaders.entries(), kLargestNode * kTallestGroup));
  for (int node = 0; node < leaders.rows(); ++node) {
    double total = 0;
    for (int q = leaders.start[node]; q < leaders.start[node + 1]; ++q) total += std::real(leaders.value[q]);
    for (int i = graph.node_start[node]; i < graph.node_start[node + 1]; ++i) {
      for (int q = leaders.start[node]; q < leaders.start[node + 1] && a.local.length(i) > 1; ++q) {
        const Numbers& leader = numbers[leaders.column[q]];
        const double share = std::real(leaders.value[q]) / total;
        for (int k = 0; k < leader.count; ++k)
          p.local.add(p.columns.local(leader.first + k), leader.component[k] == component[i] ? share : 0.0);
      }
      p.local.end_row();
    }
  }
  return p;
}

}  // namespace

RowFlags tied_rows(MPI_Comm comm, const Array<double>& diagonal) {
  constexpr double kFarStiffer = 100;
  const double median = global_median(comm, diagonal);
  RowFlags tied(diagonal.size());
  for (int i = 0; i < size_of(tied); ++i) tied[i] = diagonal[i] > kFarStiffer * median ? 1 : 0;
  return tied;
}

KeptNodes keep_nodes(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  const NodeGraph graph = node_graph(a, diagonal, node_starts(unknowns.opens_node), unknowns.component);
  std::optional<Leaders> leaders = unknowns.may_be_quadratic ? find_corners(graph) : std::nullopt;
  if (!leaders) leaders = follow_every_other(graph);
  if (unknowns.has_ties) leaders = with_tied_nodes_kept(*leaders, graph.node_start, tied_rows(a.comm(), diagonal));
  Measurement measurement = measure_kept(a, graph, *leaders, unknowns.smooth);
  Matrix interpolation = follow(a, graph, *leaders, measurement, unknowns.component);
  return {std::move(measurement), std::move(interpolation)};
}

}  // namespace gamblet
