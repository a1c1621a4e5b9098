#include "transform/nodes.hpp"

#include <array>
#include <cmath>

namespace gamblet {
namespace {

constexpr int kSizes[] = {6, 3, 2};
// Rotations, the components beyond these, do exert forces.
constexpr int kTranslations = 3;
// Scalar stencils fill half of their blocks at most, and a system has more even where its zeros were dropped.
constexpr double kFullBlocks = 0.55;
// A scalar stencil has about one entry in each row of a block.
constexpr double kFullerThanScalar = 1.3;
// A sum that is below this share of its terms has cancelled. It must in this share of the rows; boundaries spoil some.
constexpr double kCancelled = 1e-3;
constexpr double kBalancedRows = 0.4;

// The share of the coupled rows on which the other components balance out.
double balance(const Matrix& a, const Nodes& nodes) {
  const Array<int> component = a.halo().extended(nodes.component);
  std::int64_t counts[2] = {0, 0};
  auto& [balanced, coupled] = counts;
  for (const int i : sample_of(a.owned())) {
    Scalar sums[kTranslations] = {};
    double terms = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int c = component[a.local.column[p]];
      if (c == component[i] || c >= kTranslations) continue;
      sums[c] += a.local.value[p];
      terms += std::abs(a.local.value[p]);
    }
    coupled += a.local.length(i) > 1 ? 1 : 0;
    balanced += std::abs(sums[0]) + std::abs(sums[1]) + std::abs(sums[2]) < kCancelled * terms ? 1 : 0;
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return static_cast<double>(balanced) / static_cast<double>(std::max<std::int64_t>(coupled, 1));
}

// Whether the columns of a row fall on the same nodes, if the components lie `stride` apart. Any split of the rows that
// keeps neighbours together would balance.
bool is_stride_of_components(const Matrix& a, PetscInt stride, bool on_each_rank) {
  constexpr double kMostDistinct = 0.8;
  std::int64_t counts[2] = {0, 0};
  auto& [distinct, columns] = counts;
  std::vector<PetscInt> nodes;
  for (const int i : sample_of(a.owned())) {
    nodes.clear();
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      if (!on_each_rank || j < a.owned()) nodes.push_back((on_each_rank ? j : a.columns.global(j)) % stride);
    }
    std::sort(nodes.begin(), nodes.end());
    columns += size_of(nodes);
    distinct += std::unique(nodes.begin(), nodes.end()) - nodes.begin();
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return static_cast<double>(distinct) < kMostDistinct * static_cast<double>(columns);
}

// All of one component and then all of the next: over the whole matrix, or on each rank.
Nodes nodes_by_component(const Layout& rows, int size, bool on_each_rank) {
  const PetscInt first = on_each_rank ? rows.first() : 0;
  const PetscInt count = (on_each_rank ? rows.owned() : rows.total()) / size;
  Nodes nodes{size, {}, {}, std::vector<PetscInt>()};
  for (const PetscInt row : rows.indices()) {
    nodes.component.push_back(static_cast<int>((row - first) / count));
    nodes.opens.push_back(nodes.component.back() == 0 ? 1 : 0);
  }
  const PetscInt end = (rows.first() + rows.owned() - first) / size;
  for (PetscInt node = (rows.first() - first) / size; node < end; ++node)
    for (int c = 0; c < size; ++c) nodes.order->push_back(first + node + c * count);
  return nodes;
}

// For each row, the share of columns that it has in common with the row before.
Array<double> likeness(const Matrix& a) {
  Array<double> shares(a.owned(), 0.0);
  Array<int> last_row(a.columns.count(), -2);
  for (int i = 0; i < a.owned(); ++i) {
    int common = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      common += std::exchange(last_row[a.local.column[p]], i) == i - 1 ? 1 : 0;
    if (common > 0) shares[i] = 1.0 * common / (a.local.length(i) + a.local.length(i - 1) - common);
  }
  return shares;
}

// Runs of at most `size` rows, with the greatest likeness within them. Likeness counts from a threshold between what is
// usual within nodes and between them.
Array<int> like_runs(const Array<double>& shares, int size) {
  const int n = size_of(shares);
  std::vector<double> sample{0.0};
  for (const int i : sample_of(n)) sample.push_back(shares[i]);
  std::sort(sample.begin(), sample.end());
  const double threshold = (sample[sample.size() / (2 * size)] + sample[sample.size() * (size + 1) / (2 * size)]) / 2;
  Array<double> best(n + 1, 0.0);
  Array<int> last_size(n + 1, 1);
  for (int end = 1; end <= n; ++end) {
    best[end] = best[end - 1];
    double gain = 0;
    for (int run = 2; run <= std::min(size, end); ++run) {
      gain += shares[end - run + 1] - threshold;
      if (best[end - run] + gain <= best[end]) continue;
      best[end] = best[end - run] + gain;
      last_size[end] = run;
    }
  }
  Array<int> opens(n, 0);
  for (int end = n; end > 0; end -= last_size[end]) opens[end - last_size[end]] = 1;
  return opens;
}

// In a node that lacks unknowns, each takes the component that pulls it most, among the neighbours that know theirs.
void infer_components(const Matrix& a, Nodes& nodes) {
  constexpr int kLayers = 4;
  constexpr int kUnknown = -1;
  for (int i = 0, end = 0; i < a.owned(); i = end) {
    for (end = i + 1; end < a.owned() && nodes.opens[end] == 0;) ++end;
    for (int row = i; row < end; ++row) nodes.component[row] = end - i == nodes.size ? row - i : kUnknown;
  }
  for (int layer = 0; layer < kLayers; ++layer) {
    const Array<int> known = a.halo().extended(nodes.component);
    for (int i = 0; i < a.owned(); ++i) {
      if (known[i] != kUnknown) continue;
      std::array<double, kLargestNode> pull{};
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
        if (known[a.local.column[p]] != kUnknown) pull[known[a.local.column[p]]] -= std::real(a.local.value[p]);
      const auto strongest = std::max_element(pull.begin(), pull.begin() + nodes.size);
      if (*strongest > 0 || layer == kLayers - 1) nodes.component[i] = static_cast<int>(strongest - pull.begin());
    }
  }
  // The components of a node ascend.
  for (int i = 1; i < a.owned(); ++i) nodes.opens[i] |= nodes.component[i] <= nodes.component[i - 1] ? 1 : 0;
}

bool divides_ranks(const Layout& rows, int size) {
  for (int rank = 0; rank <= rows.ranks(); ++rank)
    if (rows.first(rank) % size != 0) return false;
  return true;
}

// A node that the partition has cut becomes two.
Nodes interleaved_nodes(const Layout& rows, int size) {
  Nodes nodes{size, {}, {}};
  for (const PetscInt row : rows.indices()) {
    nodes.component.push_back(static_cast<int>(row % size));
    nodes.opens.push_back(row % size == 0 || row == rows.first() ? 1 : 0);
  }
  return nodes;
}

double block_fullness(const Matrix& a, int size) {
  std::int64_t counts[2] = {0, 0};
  auto& [entries, places] = counts;
  const int offset = static_cast<int>((size - a.rows.first() % size) % size);
  std::vector<PetscInt> blocks;
  for (const int node : sample_of((a.owned() - offset) / size, 300)) {
    const int first = a.local.start[offset + node * size];
    const int end = a.local.start[offset + (node + 1) * size];
    blocks.clear();
    for (int p = first; p < end; ++p)
      if (const PetscInt block = a.columns.global(a.local.column[p]) / size; p == first || block != blocks.back())
        blocks.push_back(block);
    std::sort(blocks.begin(), blocks.end());
    entries += end - first;
    places += (std::unique(blocks.begin(), blocks.end()) - blocks.begin()) * size * size;
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return static_cast<double>(entries) / static_cast<double>(std::max<std::int64_t>(places, 1));
}

}  // namespace

bool are_blocks_full(const Matrix& a, int size) {
  return block_fullness(a, size) > kFullBlocks;
}

// Nodes of one size are tried first. Where a few have lost unknowns, that fits only in stretches, and a better fit
// wins.
std::optional<Nodes> find_nodes(const Matrix& a, int given_size) {
  constexpr double kClearlyBetter = 1.1;
  constexpr double kBeyondDoubt = 0.8;
  std::optional<Nodes> best;
  double to_beat = kBalancedRows;
  const auto consider = [&](Nodes nodes) {
    const double share = balance(a, nodes);
    if (share <= to_beat) return;
    to_beat = share > kBeyondDoubt ? 1 : kClearlyBetter * share;
    best = std::move(nodes);
  };
  if (given_size > 1) consider(interleaved_nodes(a.rows, given_size));
  for (const int size : kSizes)
    if (!best && a.rows.total() % size == 0 && are_blocks_full(a, size)) consider(interleaved_nodes(a.rows, size));
  for (const int size : {3, 2}) {
    if (!best && a.rows.total() % size == 0 && is_stride_of_components(a, a.rows.total() / size, false))
      consider(nodes_by_component(a.rows, size, false));
    if (!best && a.rows.ranks() > 1 && divides_ranks(a.rows, size) &&
        is_stride_of_components(a, a.owned() / size, true))
      consider(nodes_by_component(a.rows, size, true));
  }
  if (to_beat >= 1 || (best && best->order)) return best;
  const Array<double> shares = likeness(a);
  for (const int size : {3, 6, 2}) {
    Nodes nodes{size, Array<int>(a.owned()), like_runs(shares, size)};
    const auto count =
        static_cast<double>(global_count(a.comm(), std::count(nodes.opens.begin(), nodes.opens.end(), 1)));
    if (to_beat >= 1 || count * (size + 1) > 2 * static_cast<double>(a.rows.total())) continue;
    infer_components(a, nodes);
    consider(std::move(nodes));
  }
  return best;
}

Array<int> find_joints(const Matrix& a) {
  for (const int size : kSizes) {
    if (a.rows.total() % size != 0 || block_fullness(a, size) * size < kFullerThanScalar) continue;
    if (const Nodes nodes = interleaved_nodes(a.rows, size); balance(a, nodes) > kBalancedRows)
      return node_starts(nodes.opens);
  }
  return {};
}

Array<int> node_starts(const Array<int>& opens_node) {
  Array<int> starts;
  starts.reserve(opens_node.size() + 1);
  for (int i = 0; i < size_of(opens_node); ++i)
    if (opens_node[i] != 0) starts.push_back(i);
  starts.push_back(size_of(opens_node));
  return starts;
}

std::optional<Csr> with_filled_nodes(const Csr& a, const Array<int>& node_start) {
  const auto row_of = [&](int i) { return a.column.begin() + a.start[i]; };
  const auto is_like = [&](int i, int j) {
    return a.length(i) < 2 || std::equal(row_of(i), row_of(i + 1), row_of(j), row_of(j + 1));
  };
  const auto is_filled = [&](int node) {
    bool filled = true;
    for (int i = node_start[node] + 1; i < node_start[node + 1]; ++i) filled = filled && is_like(i, node_start[node]);
    return filled;
  };
  const Array<int> sample = sample_of(size_of(node_start) - 1);
  if (10 * std::count_if(sample.begin(), sample.end(), is_filled) >= 9 * size_of(sample)) return std::nullopt;

  Csr filled;
  filled.reserve(a.rows(), 2 * a.column.size());
  const int columns = a.column.empty() ? 0 : *std::max_element(a.column.begin(), a.column.end()) + 1;
  Array<int> place(columns);
  std::vector<int> all;
  std::vector<int> merged;
  std::vector<int> sorted;
  for (int node = 0; node + 1 < size_of(node_start); ++node) {
    all.clear();
    for (int i = node_start[node]; i < node_start[node + 1]; ++i) {
      if (a.length(i) < 2) continue;
      sorted.assign(row_of(i), row_of(i + 1));
      if (!std::is_sorted(sorted.begin(), sorted.end())) std::sort(sorted.begin(), sorted.end());
      merged.resize(all.size() + sorted.size());
      all.assign(merged.begin(), std::set_union(all.begin(), all.end(), sorted.begin(), sorted.end(), merged.begin()));
    }
    for (int q = 0; q < size_of(all); ++q) place[all[q]] = q;
    for (int i = node_start[node]; i < node_start[node + 1]; ++i) {
      if (a.length(i) < 2) {
        for (int p = a.start[i]; p < a.start[i + 1]; ++p) filled.add(a.column[p], a.value[p]);
      } else {
        const std::size_t first = filled.extend(all.size());
        std::copy(all.begin(), all.end(), &filled.column[first]);
        std::fill_n(&filled.value[first], all.size(), Scalar{});
        for (int p = a.start[i]; p < a.start[i + 1]; ++p) filled.value[first + place[a.column[p]]] = a.value[p];
      }
      filled.end_row();
    }
  }
  return filled;
}

}  // namespace gamblet
