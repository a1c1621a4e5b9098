#include "transform/cells.hpp"

#include <cmath>

namespace gamblet {
namespace {

// A connection is strong above this share of the two nodes' strongest ones. Measured against the diagonal instead, wide
// stencils and potentials would have no strong connection at all.
constexpr double kStrongConnection = 1.0 / 3;

class CellGrower {
 public:
  explicit CellGrower(const Couplings& couplings)
      : couplings_(couplings),
        graph_(couplings.graph.pattern()),
        strongest_(couplings.strongest),
        cells_{0, Array<int>(graph_.rows(), kNoCell)} {}

  Cells grow() {
    for (int i = 0; i < graph_.rows(); ++i)
      if (cells_.of_node[i] == kNoCell && has_free_star(i)) claim_star(i);
    attach_leftovers();
    attach_leftovers();
    for (int i = 0; i < graph_.rows(); ++i)
      if (cells_.of_node[i] == kNoCell && couplings_.has_connections(i)) claim_star(i);
    renumber();
    return std::move(cells_);
  }

 private:
  double weight(int i, int p) const { return couplings_.graph.weight(i, p); }

  bool is_strong(int i, int p) const {
    const int j = graph_.column[p];
    return j < graph_.rows() &&
           (weight(i, p) / strongest_[i]) * weight(i, p) > kStrongConnection * kStrongConnection * strongest_[j];
  }

  bool has_free_star(int i) const {
    int strong = 0;
    for (int p = graph_.start[i]; p < graph_.start[i + 1]; ++p) {
      const int counts = is_strong(i, p) ? 1 : 0;
      if (counts * (cells_.of(graph_.column[p]) - kNoCell) > 0) return false;
      strong += counts;
    }
    return strong > 0;
  }

  void claim_star(int i) {
    cells_.of_node[i] = cells_.count;
    for (int p = graph_.start[i]; p < graph_.start[i + 1]; ++p)
      if (is_strong(i, p) && cells_.of_node[graph_.column[p]] == kNoCell)
        cells_.of_node[graph_.column[p]] = cells_.count;
    ++cells_.count;
  }

  // A soft node may follow a stiff neighbour, so only its own strongest connection counts here.
  void attach_leftovers() {
    const Cells before = cells_;
    for (int i = 0; i < graph_.rows(); ++i) {
      if (before.of_node[i] != kNoCell) continue;
      double best = kStrongConnection * strongest_[i];
      int chosen = kNoCell;
      for (int p = graph_.start[i]; p < graph_.start[i + 1]; ++p) {
        const int cell = before.of(graph_.column[p]);
        const double connection = only_if(cell != kNoCell, weight(i, p));
        chosen += static_cast<int>(connection > best) * (cell - chosen);
        best = std::max(best, connection);
      }
      cells_.of_node[i] = chosen;
    }
  }

  // In the order of their first nodes, so that a banded matrix has banded coarse levels.
  void renumber() {
    Array<int> number(cells_.count, kNoCell);
    int next = 0;
    for (int& cell : cells_.of_node) {
      if (cell == kNoCell) continue;
      if (number[cell] == kNoCell) number[cell] = next++;
      cell = number[cell];
    }
  }

  const Couplings& couplings_;
  const Csr& graph_;
  const Array<double>& strongest_;
  Cells cells_;
};

}  // namespace

Cells algebraic_cells(const Couplings& couplings) {
  return CellGrower(couplings).grow();
}

Cells labelled_cells(const Matrix& a, const Array<int>& node_start, const Labels& labels) {
  const int nodes = size_of(node_start) - 1;
  std::vector<std::pair<std::int64_t, int>> order;
  for (int node = 0; node < nodes; ++node) {
    const int first = node_start[node];
    const int end = node_start[node + 1];
    if (a.local.start[end] - a.local.start[first] > end - first) order.emplace_back(labels[first], node);
  }
  std::sort(order.begin(), order.end());
  Cells cells{0, Array<int>(nodes, kNoCell)};
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (k == 0 || order[k].first != order[k - 1].first) ++cells.count;
    cells.of_node[order[k].second] = cells.count - 1;
  }
  return cells;
}

Matrix indicator(const Layout& nodes, const Layout& all_cells, const Cells& cells) {
  std::vector<PetscInt> picks(nodes.owned());
  for (int i = 0; i < nodes.owned(); ++i)
    picks[i] = cells.of_node[i] == kNoCell ? -1 : all_cells.first() + cells.of_node[i];
  return selection(nodes, all_cells, picks);
}

std::vector<PetscInt> unknowns_by_label(const Layout& rows, const Labels& labels) {
  const std::int64_t labels_per_rank = global_largest(rows.comm(), labels) / rows.ranks() + 1;
  std::vector<PetscSFNode> destinations(labels.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    destinations[i].rank = static_cast<int>(labels[i] / labels_per_rank);
    destinations[i].index = 0;
  }
  const Array<PetscInt> arrived = Halo(rows.comm(), 1, std::move(destinations)).collect(rows.indices().data());
  std::vector<PetscInt> taken(arrived.begin(), arrived.end());
  std::sort(taken.begin(), taken.end());
  return taken;
}

}  // namespace gamblet
