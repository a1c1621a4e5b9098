// A corner belongs to every element that the middle of one of its edges belongs to, so it has all of that node's
// neighbours: it encloses it. At a boundary, other nodes do too, and the entries must tell them apart.
#include "transform/corners.hpp"

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Among nodes of the same elements, the corners have the least diagonal, within this factor.
constexpr double kSameKind = 1.15;
// A node's own corners pull it clearly more than others do.
constexpr double kClearlyLess = 0.6;

enum class Relation : std::uint8_t { kNone, kTwin, kEncloses };

// Of each neighbour to the node. A twin has just the same neighbours.
Array<Relation> relate(const Matrix& connections) {
  const GhostRows ghosts = fetch_rows(connections, connections.halo());
  const StackedRows all{connections.local, ghosts.rows};
  Array<Relation> relations(connections.local.entries(), Relation::kNone);
  Array<int> marked_by(ghosts.columns.count(), -1);
  for (int i = 0; i < connections.owned(); ++i) {
    const int degree = connections.local.length(i);
    for (int p = connections.local.start[i]; p < connections.local.start[i + 1]; ++p)
      marked_by[connections.local.column[p]] = i;
    for (int p = connections.local.start[i]; p < connections.local.start[i + 1]; ++p) {
      const auto [length, column, value] = all[connections.local.column[p]];
      int spare = connections.local.column[p] == i ? -1 : length - degree;
      for (int q = 0; q < length && spare >= 0; ++q) spare -= marked_by[column[q]] != i ? 1 : 0;
      if (spare >= 0) relations[p] = length == degree ? Relation::kTwin : Relation::kEncloses;
    }
  }
  return relations;
}

// A middle is enclosed by at least two nodes. So is a corner on an edge of the body, but that has several twins.
Array<int> flag_corners(const NodeGraph& graph, const Array<Relation>& relations) {
  const Csr& connections = graph.connections.local;
  Array<int> is_corner(connections.rows());
  for (int i = 0; i < connections.rows(); ++i) {
    int enclosing = 0;
    int twins = 0;
    bool is_least = true;
    for (int p = connections.start[i]; p < connections.start[i + 1]; ++p) {
      enclosing += relations[p] == Relation::kEncloses ? 1 : 0;
      if (relations[p] != Relation::kTwin) continue;
      ++twins;
      is_least = is_least && graph.scale[i] < kSameKind * graph.scale[connections.column[p]];
    }
    is_corner[i] = is_least && (enclosing < 2 || twins >= 2) ? 1 : 0;
  }
  return graph.connections.halo().extended(std::move(is_corner));
}

// Keeps the 2, 4 or 8 candidates that stand out by their pull, or none.
void choose_ends(const Array<double>& pull, std::vector<int>& ends) {
  if (ends.size() == 2) return;
  std::stable_sort(ends.begin(), ends.end(), [&](int p, int q) { return pull[p] > pull[q]; });
  for (const std::size_t count : {2, 4, 8}) {
    if (count > ends.size() || !(pull[ends[count - 1]] > 0)) break;
    if (count == ends.size() || pull[ends[count]] < kClearlyLess * pull[ends[count - 1]]) return ends.resize(count);
  }
  ends.clear();
}

}  // namespace

std::optional<Csr> find_corners(const NodeGraph& graph) {
  const Csr& connections = graph.connections.local;
  const Array<Relation> relations = relate(graph.connections);
  const Array<int> is_corner = flag_corners(graph, relations);
  Csr corners;
  std::int64_t middles = 0;
  std::vector<int> ends;
  for (int i = 0; i < connections.rows(); ++i) {
    ends.clear();
    for (int p = connections.start[i]; p < connections.start[i + 1] && is_corner[i] == 0; ++p)
      if (relations[p] != Relation::kNone && is_corner[connections.column[p]] != 0) ends.push_back(p);
    choose_ends(graph.pull, ends);
    std::sort(ends.begin(), ends.end());
    for (const int p : ends) corners.add(connections.column[p], 1.0);
    if (ends.empty() && connections.length(i) > 1) corners.add(i, 1.0);
    corners.end_row();
    middles += ends.empty() ? 0 : 1;
  }
  if (2 * global_count(graph.connections.comm(), middles) < graph.connections.rows.total()) return std::nullopt;
  return corners;
}

}  // namespace gamblet
