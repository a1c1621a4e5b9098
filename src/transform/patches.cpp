#include "transform/patches.hpp"

#include <cmath>
#include <numeric>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

struct Walk {
  int most;           // cells in a row
  double least;       // share of the row's heaviest cell
  double stay = 0.3;  // the weight of a row itself, relative to all its connections
};

constexpr Walk kOnlyStep{ShortRows::kLength, 0.1, 0.05};

// A positive weight whose trailing half is its column. Doubles have a minimum and a maximum with no branch.
using Entry = double;

double weight_of(Entry entry) {
  return same_bits<double>(same_bits<std::uint64_t>(entry) >> 32 << 32);
}

int column_of(Entry entry) {
  return static_cast<int>(same_bits<std::uint64_t>(entry) & 0xFFFFFFFF);
}

Entry entry_of(double weight, int column) {
  return same_bits<double>(same_bits<std::uint64_t>(weight_of(weight)) | static_cast<std::uint32_t>(column));
}

// Moves the entries that stay to the front, heaviest first, and returns their number. The usual four are found with no
// branch, since none could be predicted.
int truncate(Entry* entries, int count, Walk walk) {
  constexpr int kFew = ShortRows::kLength;
  if (walk.most == kFew) {
    Entry heaviest[kFew] = {};
    for (int e = 0; e < count; ++e) {
      Entry lighter = entries[e];
      for (Entry& place : heaviest) lighter = std::min(std::exchange(place, std::max(place, lighter)), lighter);
    }
    std::copy_n(heaviest, kFew, entries);
    count = kFew;
  } else {
    const int most = std::min(count, walk.most);
    std::partial_sort(entries, entries + most, entries + count, std::greater<>());
    count = most;
  }
  int kept = 0;
  for (int e = 0; e < count; ++e) kept += weight_of(entries[e]) > walk.least * weight_of(entries[0]) ? 1 : 0;
  return kept;
}

// One step of a random walk on the graph: each row becomes a mean of its own and its neighbours' rows. A row keeps the
// column home[i], if it has one, however light; a pinned row keeps nothing else.
Matrix spread(const StrengthGraph& graph, Matrix weights, const Array<int>& home, const Array<int>& pinned, Walk walk) {
  GhostRows ghosts = fetch_rows(weights, graph.matrix->halo());
  const StackedRows all{weights.local, ghosts.rows};
  const int rows = weights.owned();
  Matrix result{weights.rows, std::move(ghosts.columns), {}};
  RowAccumulator row(result.columns.count());
  const ShortRows padded(all, result.columns.count());
  if (!padded.empty()) weights.local = {};
  const auto add_row = [&](int j, Scalar weight) {
    padded.empty() ? row.add_row(all, j, weight) : row.add_row(padded, j, weight);
  };
  std::vector<Entry> entries(result.columns.count() + ShortRows::kLength + 1);
  std::vector<Connection> connections(graph.pattern().longest_row());
  result.local.reserve(rows, at(rows, std::min(walk.most + 1, 16)));
  for (int i = 0; i < rows; ++i) {
    double total = 0;
    for (int t = 0, connected = pinned[i] == 0 ? graph.list_connections(i, connections.data()) : 0; t < connected;
         ++t) {
      add_row(connections[t].neighbour, connections[t].weight);
      total += connections[t].weight;
    }
    add_row(i, total > 0 ? walk.stay * total : 1.0);
    int count = 0;
    Entry at_home = 0;
    row.drain([&](int column, Scalar weight) {
      entries[count] = entry_of(std::real(weight), column);
      at_home = column == home[i] ? entries[count] : at_home;
      ++count;
    });
    count = truncate(entries.data(), count, walk);
    if (weight_of(at_home) > 0 && at_home < entries[count - 1]) entries[count++] = at_home;
    double sum = 0;
    for (int e = 0; e < count; ++e) sum += weight_of(entries[e]);
    const double scale = 1 / sum;
    const std::size_t first = result.local.extend(count);
    for (int e = 0; e < count; ++e) {
      result.local.column[first + e] = column_of(entries[e]);
      result.local.value[first + e] = weight_of(entries[e]) * scale;
    }
    result.local.end_row();
  }
  renumber_columns(result, weights.columns.layout());
  return result;
}

Matrix point_patches(const Couplings& couplings, Matrix in_cell, const Cells& cells, const Measurement& measurement,
                     Reach reach) {
  const bool scalar = measurement.basis.columns() == 1 && couplings.nodes() == measurement.fine;
  Array<int> pinned(in_cell.owned(), 0);
  for (int i = 0; i < in_cell.owned() && scalar; ++i) pinned[i] = measurement.weight[i] > 0 ? 1 : 0;
  const Array<int> home = scalar ? Array<int>(in_cell.owned(), kNoCell) : cells.of_node;
  const int radius = reach.radius;
  if (scalar && radius == 1 && reach.is_short) {
    // With roots that count twice, one step interpolates linearly on a grid.
    for (int i = 0; i < in_cell.owned(); ++i)
      if (pinned[i] != 0) in_cell.local.value[in_cell.local.start[i]] = 2;
    return spread(couplings.graph, std::move(in_cell), home, pinned, kOnlyStep);
  }
  const Walk walk{2 * radius * radius * radius + 2, std::pow(0.05, radius * radius)};
  Matrix weights = spread(couplings.graph, std::move(in_cell), home, pinned, walk);
  for (int step = 1; step < 3 * radius - 1; ++step)
    weights = spread(couplings.graph, std::move(weights), home, pinned, walk);
  return weights;
}

Matrix average_patches(const Couplings& couplings, const Matrix& in_cell, int radius) {
  const StrengthGraph graph = couplings.graph.merged(in_cell);
  const Layout& cells = graph.matrix->rows;
  Array<int> home(cells.owned());
  std::iota(home.begin(), home.end(), 0);
  const Array<int> pinned(cells.owned(), 0);
  const Walk walk{9 * radius * radius * radius, std::pow(0.01, radius * radius)};
  Matrix weights = identity(cells, cells);
  for (int step = 0; step < radius; ++step) weights = spread(graph, std::move(weights), home, pinned, walk);
  return multiply(in_cell, weights);
}

}  // namespace

bool walk_misses_couplings(const Matrix& a, const Array<double>& diagonal) {
  constexpr double kShareOfDiagonal = 0.15;
  constexpr std::int64_t kOneRowIn = 200;
  std::int64_t balance = 0;
  for (const int i : sample_of(a.owned())) {
    double missed = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      if (a.local.column[p] != i) missed += std::abs(a.local.value[p] - std::min(std::real(a.local.value[p]), 0.0));
    balance += missed > kShareOfDiagonal * diagonal[i] ? kOneRowIn - 1 : -1;
  }
  return global_count(a.comm(), balance) > 0;
}

bool are_short_patches_enough(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  constexpr double kShareOfDiagonal = 0.03;
  constexpr std::int64_t kAllButOneIn = 10;
  if (unknowns.plain != PlainLevel::kCoarse)
    return unknowns.plain == PlainLevel::kFinest && !walk_misses_couplings(a, diagonal);
  std::int64_t balance = 0;
  for (const int i : sample_of(a.owned())) {
    const Scalar* row = a.local.value.data() + a.local.start[i];
    const double sum = std::real(std::accumulate(row, row + a.local.length(i), Scalar{}));
    balance += sum > kShareOfDiagonal * diagonal[i] ? 1 : 1 - kAllButOneIn;
  }
  return global_count(a.comm(), balance) > 0;
}

Matrix find_patches(const Couplings& couplings, const Cells& cells, const Measurement& measurement, Reach reach) {
  const Layout& nodes = couplings.nodes();
  const Layout all_cells(nodes.comm(), cells.count);
  Matrix in_cell = indicator(nodes, all_cells, cells);
  Matrix weights = measurement.is_point ? point_patches(couplings, std::move(in_cell), cells, measurement, reach)
                                        : average_patches(couplings, in_cell, reach.radius);
  if (measurement.basis.columns() > 1 || !(all_cells == measurement.coarse))
    weights = multiply(weights, adjoint(nodes_to_unknowns(measurement.coarse, all_cells, measurement.first_number)));
  if (!(nodes == measurement.fine))
    weights = multiply(nodes_to_unknowns(measurement.fine, nodes, couplings.node_start), weights);
  return weights;
}

}  // namespace gamblet
