#include "transform/couplings.hpp"

#include <cmath>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Of a node's strongest connection.
constexpr double kNegligible = 0.02;
// A node whose connections sum to less than this share of its diagonal is dominated by it.
constexpr double kDominated = 0.2;

// energy(i) is the node's diagonal, on the scale of the connections.
template <class Energy>
void keep_connections(SharedMatrix matrix, Energy energy, Couplings& couplings) {
  const Csr& a = matrix->local;
  couplings.graph = {std::move(matrix), Array<double>(a.rows())};
  couplings.strongest.resize(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    double strongest = 0;
    double total = 0;
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const double weight = std::max(-std::real(a.value[p]), 0.0);
      strongest = std::max(strongest, weight);
      total += weight;
    }
    couplings.graph.threshold[i] = total > kDominated * energy(i) ? kNegligible * strongest : kInfinity;
    couplings.strongest[i] = strongest;
  }
}

// With the weights connection(row, column, entry) off the diagonal.
template <class Weight>
SharedMatrix with_connections(Matrix matrix, Weight connection) {
  Csr& a = matrix.local;
  for (int i = 0; i < a.rows(); ++i)
    for (int p = a.start[i]; p < a.start[i + 1]; ++p)
      a.value[p] = a.column[p] == i ? 0.0 : -connection(i, a.column[p], a.value[p]);
  return share(std::move(matrix));
}

// The smooth vector is 1 on every coarse level, and mostly on the finest. The graph then borrows the matrix itself.
void connect_scalars(const Matrix& a, const Array<double>& diagonal, const Dense& smooth, Couplings& couplings) {
  const auto energy = [&](int i) { return diagonal[i] * abs_squared(smooth(i, 0)); };
  const bool varies = std::any_of(smooth.row(0), smooth.row(smooth.rows()), [](Scalar x) { return x != 1.0; });
  if (!on_any_rank(a.comm(), varies)) return keep_connections(SharedMatrix(SharedMatrix(), &a), energy, couplings);
  const Array<Scalar> v = a.halo().extended(Array<Scalar>(smooth.row(0), smooth.row(smooth.rows())));
  const auto connection = [&](int i, int j, Scalar entry) { return -std::real(conjugate(v[i]) * entry * v[j]); };
  keep_connections(with_connections(a, connection), energy, couplings);
}

// Signs mean nothing between blocks: the weight is the norm of the block with the diagonal scaled to one, times the
// scale that the smooth vectors have on the two nodes.
void connect_blocks(const Matrix& a, const Array<double>& diagonal, const Dense& smooth, Couplings& couplings) {
  const Array<double> d = a.halo().extended(diagonal);
  Matrix squares = a;
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      squares.local.value[p] = abs_squared(a.local.value[p] / std::sqrt(d[i]) / std::sqrt(d[a.local.column[p]]));
  const Layout nodes(a.comm(), size_of(couplings.node_start) - 1);
  Matrix blocks = galerkin(squares, nodes_to_unknowns(a.rows, nodes, couplings.node_start));

  Array<double> scale(nodes.owned());
  for (int node = 0; node < nodes.owned(); ++node) {
    double energy = 0;
    for (int i = couplings.node_start[node]; i < couplings.node_start[node + 1]; ++i)
      for (int c = 0; c < smooth.columns(); ++c) energy += d[i] * abs_squared(smooth(i, c));
    scale[node] = std::sqrt(energy);
  }
  scale = blocks.halo().extended(std::move(scale));
  const auto connection = [&](int i, int j, Scalar square) {
    return std::sqrt(std::real(square)) * scale[i] * scale[j];
  };
  keep_connections(
      with_connections(std::move(blocks), connection), [&](int node) { return scale[node] * scale[node]; }, couplings);
}

}  // namespace

StrengthGraph StrengthGraph::merged(const Matrix& in_group) const {
  Matrix kept = *matrix;
  for (int i = 0; i < kept.owned(); ++i)
    for (int p = kept.local.start[i]; p < kept.local.start[i + 1]; ++p) kept.local.value[p] = -weight(i, p);
  const auto connection = [](int /*i*/, int /*j*/, Scalar entry) { return -std::real(entry); };
  return {with_connections(galerkin(without_zeros(kept), in_group), connection),
          Array<double>(in_group.columns.owned(), 0.0)};
}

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
    connect_blocks(a, diagonal, unknowns.smooth, couplings);
  } else {
    connect_scalars(a, diagonal, unknowns.smooth, couplings);
  }
  couplings.strongest = couplings.graph.matrix->halo().extended(std::move(couplings.strongest));
  return couplings;
}

}  // namespace gamblet
