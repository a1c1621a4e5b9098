#include "transform/couplings.hpp"

#include <cmath>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Of a node's strongest tie.
constexpr double kNegligible = 0.02;
// A node whose ties sum to less than this share of its diagonal is dominated by it.
constexpr double kDominated = 0.2;

// tie(i, p) is the weight of entry p, in row i of the pattern; energy(i) is the node's diagonal on the same scale.
template <class Tie, class Energy>
void keep_ties(const Matrix& pattern, Tie tie, Energy energy, Couplings& couplings) {
  const Csr& a = pattern.local;
  couplings.graph = {pattern.rows, pattern.columns, {}};
  couplings.strongest.resize(a.rows());
  Csr& graph = couplings.graph.local;
  graph.start.resize(a.rows() + 1);
  graph.column.resize(a.entries());
  graph.value.resize(a.entries());
  for (int i = 0; i < a.rows(); ++i) {
    const int first = graph.start[i];
    double strongest = 0;
    double total = 0;
    for (int p = a.start[i], q = first; p < a.start[i + 1]; ++p, ++q) {
      const double weight = a.column[p] == i ? 0.0 : std::max(tie(i, p), 0.0);
      graph.value[q] = weight;
      strongest = std::max(strongest, weight);
      total += weight;
    }
    const double least = total > kDominated * energy(i) ? kNegligible * strongest : kInfinity;
    int kept = first;
    for (int p = a.start[i], q = first; p < a.start[i + 1]; ++p, ++q) {
      const Scalar weight = graph.value[q];
      graph.column[kept] = a.column[p];
      graph.value[kept] = weight;
      kept += std::real(weight) > least ? 1 : 0;
    }
    graph.start[i + 1] = kept;
    couplings.strongest[i] = strongest;
  }
  graph.finish();
}

void tie_scalars(const Matrix& a, const Array<double>& diagonal, const Dense& smooth, Couplings& couplings) {
  const Array<Scalar> v = a.halo().extended(Array<Scalar>(smooth.row(0), smooth.row(smooth.rows())));
  const auto tie = [&](int i, int p) { return -std::real(conjugate(v[i]) * a.local.value[p] * v[a.local.column[p]]); };
  keep_ties(
      a, tie, [&](int i) { return diagonal[i] * abs_squared(v[i]); }, couplings);
}

// Signs mean nothing between blocks: the weight is the norm of the block with the diagonal scaled to one, times the
// scale that the smooth vectors have on the two nodes.
void tie_blocks(const Matrix& a, const Array<double>& diagonal, const Dense& smooth, Couplings& couplings) {
  const Array<double> d = a.halo().extended(diagonal);
  Matrix squares = a;
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      squares.local.value[p] = abs_squared(a.local.value[p] / std::sqrt(d[i]) / std::sqrt(d[a.local.column[p]]));
  const Layout nodes(a.comm(), size_of(couplings.node_start) - 1);
  const Matrix blocks = galerkin(squares, nodes_to_unknowns(a.rows, nodes, couplings.node_start));

  Array<double> scale(nodes.owned());
  for (int node = 0; node < nodes.owned(); ++node) {
    double energy = 0;
    for (int i = couplings.node_start[node]; i < couplings.node_start[node + 1]; ++i)
      for (int c = 0; c < smooth.columns(); ++c) energy += d[i] * abs_squared(smooth(i, c));
    scale[node] = std::sqrt(energy);
  }
  scale = blocks.halo().extended(std::move(scale));
  const auto tie = [&](int node, int p) {
    return std::sqrt(std::real(blocks.local.value[p])) * scale[node] * scale[blocks.local.column[p]];
  };
  keep_ties(
      blocks, tie, [&](int node) { return scale[node] * scale[node]; }, couplings);
}

}  // namespace

Matrix nodes_to_unknowns(const Layout& unknowns, const Layout& nodes, const Array<int>& node_start) {
  std::vector<PetscInt> picks(unknowns.owned());
  for (int node = 0; node < nodes.owned(); ++node)
    std::fill(picks.begin() + node_start[node], picks.begin() + node_start[node + 1], nodes.first() + node);
  return selection(unknowns, nodes, picks);
}

Couplings find_couplings(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  Couplings couplings{{}, {}, node_starts(unknowns.opens_node)};
  const bool has_blocks = on_any_rank(a.comm(), size_of(couplings.node_start) != a.owned() + 1);
  if (has_blocks || unknowns.smooth.columns() > 1) {
    tie_blocks(a, diagonal, unknowns.smooth, couplings);
  } else {
    tie_scalars(a, diagonal, unknowns.smooth, couplings);
  }
  couplings.strongest = couplings.graph.halo().extended(std::move(couplings.strongest));
  return couplings;
}

}  // namespace gamblet
