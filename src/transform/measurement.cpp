#include "transform/measurement.hpp"

#include <cmath>

namespace gamblet {
namespace {

// What is left of a column's squared norm when it depends on the others.
constexpr double kDependent = 1e-14;
// Scores closer than this are a tie, which the first candidate wins on every partition.
constexpr double kTie = 1 + 1e-9;

Scalar inner(Members members, const Array<double>& weights, const Dense& x, int a, const Dense& y, int b) {
  Scalar sum = 0;
  for (const int i : members) sum += conjugate(x(i, a)) * weights[i] * y(i, b);
  return sum;
}

Measurement with_members(const Layout& rows, const Couplings& couplings, const Cells& cells, const Dense& smooth) {
  Measurement measurement;
  measurement.fine = rows;
  measurement.basis = smooth;
  measurement.weight.assign(rows.owned(), 0.0);
  const Array<int>& node_start = couplings.node_start;
  Array<int> next(cells.count + 1, 0);
  for (int node = 0; node < size_of(cells.of_node); ++node)
    if (cells.of_node[node] != kNoCell) next[cells.of_node[node] + 1] += node_start[node + 1] - node_start[node];
  std::partial_sum(next.begin(), next.end(), next.begin());
  measurement.first_member = next;
  measurement.member.resize(next.back());
  for (int node = 0; node < size_of(cells.of_node); ++node)
    for (int i = node_start[node]; i < node_start[node + 1] && cells.of_node[node] != kNoCell; ++i)
      measurement.member[next[cells.of_node[node]]++] = i;
  measurement.first_number.assign(cells.count + 1, 0);
  return measurement;
}

// Given the weights, finds each cell's basis, scaled so that the measured smooth vectors have norm one there.
void complete(Measurement& measurement, const Dense& smooth) {
  const int k = smooth.columns();
  Dense measured(measurement.cells() * k, k);
  for (int cell = 0; cell < measurement.cells(); ++cell) {
    const Members members = measurement.members(cell);
    const int first = measurement.first_number[cell];
    const int numbers = orthonormalize(members, measurement.weight, k, measurement.basis);
    measurement.first_number[cell + 1] = first + numbers;
    if (numbers == 0) continue;
    double squares = 0;
    for (int a = 0; a < numbers; ++a) {
      for (int c = 0; c < k; ++c) {
        measured(first + a, c) = inner(members, measurement.weight, measurement.basis, a, smooth, c);
        squares += abs_squared(measured(first + a, c));
      }
    }
    const double norm = std::sqrt(squares);
    std::for_each(measured.row(first), measured.row(first + numbers), [&](Scalar& x) { x /= norm; });
    for (const int i : members) {
      measurement.weight[i] /= squares;
      for (int a = 0; a < numbers; ++a) measurement.basis(i, a) *= norm;
    }
  }
  measurement.measured_smooth = measured.part(0, 0, measurement.first_number.back(), k);
  measurement.coarse = Layout(measurement.fine.comm(), measurement.first_number.back());
}

// The member that is most strongly connected to the rest of its cell.
int best_connected(Members members, const StrengthGraph& graph, const Cells& cells) {
  const Csr& pattern = graph.pattern();
  int root = *members.begin();
  double best = 0;
  for (const int i : members) {
    double score = 0;
    for (int p = pattern.start[i]; p < pattern.start[i + 1]; ++p)
      score += only_if(cells.of(pattern.column[p]) == cells.of_node[i], graph.weight(i, p));
    if (score > kTie * best) {
      best = score;
      root = i;
    }
  }
  return root;
}

// Weights the members whose values determine the smooth vectors best, by Gram-Schmidt on rows with pivoting.
void weight_pivots(Members members, const Array<double>& diagonal, Dense& rest, Array<double>& weight) {
  const int numbers = orthonormalize(members, diagonal, rest.columns(), rest);
  const auto overlap = [&](const Scalar* x, const Scalar* y) {
    Scalar sum = 0;
    for (int c = 0; c < numbers; ++c) sum += conjugate(x[c]) * y[c];
    return sum;
  };
  const auto score = [&](int i) { return diagonal[i] * std::real(overlap(rest.row(i), rest.row(i))); };
  for (int a = 0; a < numbers; ++a) {
    int root = *members.begin();
    for (const int i : members) root = score(i) > kTie * score(root) ? i : root;
    weight[root] = diagonal[root];
    const std::vector<Scalar> pivot(rest.row(root), rest.row(root) + numbers);
    for (const int i : members) {
      const Scalar share = overlap(pivot.data(), rest.row(i)) / overlap(pivot.data(), pivot.data());
      for (int c = 0; c < numbers; ++c) rest(i, c) -= share * pivot[c];
    }
  }
}

}  // namespace

// Twice is enough. A column that owed its norm to rounding errors has none in the second pass.
int orthonormalize(Members members, const Array<double>& weights, int count, Dense& x) {
  if (count == 1) {
    const double norm = std::sqrt(std::real(inner(members, weights, x, 0, x, 0)));
    for (const int i : members) x(i, 0) *= norm > 0 ? 1 / norm : 1.0;
    return norm > 0 ? 1 : 0;
  }
  Dense columns(members.size(), count);
  for (const bool is_first : {true, false}) {
    Dense gram(count, count);
    std::vector<double> least(count, 0.25);
    for (int c = 0; c < count; ++c) {
      for (int a = 0; a < count; ++a) gram(a, c) = inner(members, weights, x, a, x, c);
      if (is_first) least[c] = kDependent * std::real(gram(c, c));
    }
    for (int t = 0; t < members.size(); ++t) std::copy_n(x.row(members.first[t]), count, columns.row(t));
    columns = orthonormalized(columns, std::move(gram), least);
    for (int t = 0; t < members.size(); ++t) std::copy_n(columns.row(t), count, x.row(members.first[t]));
  }
  int kept = 0;
  for (int c = 0; c < count; ++c) {
    if (inner(members, weights, x, c, x, c) == 0.0) continue;
    for (const int i : members) x(i, kept) = x(i, c);
    ++kept;
  }
  return kept;
}

Measurement average_measurement(const Layout& rows, const Couplings& couplings, const Cells& cells, const Dense& smooth,
                                const Array<double>& weights) {
  Measurement measurement = with_members(rows, couplings, cells, smooth);
  measurement.is_point = false;
  for (const int i : measurement.member) measurement.weight[i] = weights[i];
  complete(measurement, smooth);
  return measurement;
}

Measurement point_measurement(const Layout& rows, const Couplings& couplings, const Cells& cells, const Dense& smooth,
                              const Array<double>& diagonal) {
  Measurement measurement = with_members(rows, couplings, cells, smooth);
  if (smooth.columns() == 1 && couplings.nodes() == rows) {
    for (int cell = 0; cell < cells.count; ++cell)
      measurement.weight[best_connected(measurement.members(cell), couplings.graph, cells)] = 1;
  } else {
    Dense rest = smooth;
    for (int cell = 0; cell < cells.count; ++cell)
      weight_pivots(measurement.members(cell), diagonal, rest, measurement.weight);
  }
  complete(measurement, smooth);
  return measurement;
}

Unknowns coarse_unknowns(const Measurement& measurement, const Unknowns& fine) {
  const int rows = measurement.coarse.owned();
  const int depth = std::max(size_of(fine.partitions) - 1, 0);
  Unknowns coarse{measurement.measured_smooth, Array<int>(rows, 0), std::vector<Labels>(depth, Labels(rows)),
                  Array<double>(depth > 0 ? rows : 0, 0.0)};
  coarse.keeps_nodes = fine.keeps_nodes;
  coarse.has_ties = fine.has_ties;
  coarse.has_phases = fine.has_phases;
  if (fine.plain != PlainLevel::kNone) coarse.plain = PlainLevel::kCoarse;
  for (int j = 0; j < rows && fine.keeps_nodes; ++j) coarse.component.push_back(fine.component[measurement.member[j]]);
  bool nested = true;
  for (int cell = 0; cell < measurement.cells(); ++cell) {
    const Members members = measurement.members(cell);
    for (int j = measurement.first_number[cell]; j < measurement.first_number[cell + 1]; ++j) {
      coarse.opens_node[j] = j == measurement.first_number[cell] ? 1 : 0;
      if (depth == 0) continue;
      for (const int i : members) coarse.volume[j] += fine.volume[i];
      for (int l = 0; l < depth; ++l) {
        const Labels& labels = fine.partitions[l + 1];
        coarse.partitions[l][j] = labels[*members.begin()];
        for (const int i : members) nested = nested && labels[i] == coarse.partitions[l][j];
      }
    }
  }
  require(!on_any_rank(measurement.fine.comm(), !nested), PETSC_ERR_ARG_INCOMP,
          "The partitions are not nested: a cell of one level lies in two cells of a coarser level");
  return coarse;
}

}  // namespace gamblet
