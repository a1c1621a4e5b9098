#include "transform/conforming.hpp"

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Of the larger diagonal of its ends. A link across one of three faces has about a third.
constexpr double kWeakestLink = 0.1;
// Of the diagonal, for all links of a row, on average.
constexpr double kLeastHold = 0.5;
// The elements around a point are a few faces apart. Stretched elements are linked in lines, and one value would serve
// a long line poorly. So nearly all groups must be within the usual width.
constexpr int kUsualWidth = 8;
constexpr int kGreatestWidth = 30;
constexpr std::int64_t kOneWideRowIn = 50;

// A penalty on a face connects an unknown to all those across it, and most firmly to the one at its own point. So a
// link is a connection with no firmer one next to its far end.
class LinkFinder {
 public:
  explicit LinkFinder(const Matrix& a)
      : a_(a.local),
        ghosts_(fetch_rows(a, a.halo())),
        diagonal_(a.halo().extended(real_diagonal(a.local))),
        covered_by_(ghosts_.columns.count(), -1) {}

  // Calls visit(neighbour, share of the diagonal) for each link of a row.
  template <class Visit>
  void for_links(int i, Visit visit) {
    connections_.clear();
    for (int p = a_.start[i]; p < a_.start[i + 1]; ++p) {
      const double connection = -std::real(a_.value[p]);
      const double diagonal = std::max(diagonal_[i], diagonal_[a_.column[p]]);
      if (connection > kWeakestLink * diagonal && diagonal > 0)
        connections_.emplace_back(connection / diagonal, a_.column[p]);
    }
    std::sort(connections_.begin(), connections_.end(), std::greater<>());
    ++stamp_;
    for (const auto& [share, j] : connections_) {
      if (covered_by_[j] == stamp_) continue;
      visit(j, share);
      const StackedRows::Row row = StackedRows{a_, ghosts_.rows}[j];
      for (int q = 0; q < row.length; ++q) covered_by_[row.column[q]] = stamp_;
    }
  }

 private:
  const Csr& a_;
  GhostRows ghosts_;
  Array<double> diagonal_;
  Array<std::int64_t> covered_by_;
  std::int64_t stamp_ = 0;
  std::vector<std::pair<double, int>> connections_;
};

bool links_hold_most_rows(const Matrix& a, LinkFinder& finder) {
  double balance = 0;
  for (const int i : sample_of(a.owned())) {
    balance -= kLeastHold;
    finder.for_links(i, [&](int /*j*/, double share) { balance += share; });
  }
  return global_sum(a.comm(), balance) > 0;
}

// Those that both ends have chosen have the value 2.
Matrix links_both_ways(const Matrix& a, LinkFinder& finder) {
  Matrix links{a.rows, a.columns, {}};
  for (int i = 0; i < a.owned(); ++i) {
    finder.for_links(i, [&](int j, double /*share*/) { links.local.add(j, 1.0); });
    links.local.end_row();
  }
  return add(links, 1.0, adjoint(links));
}

}  // namespace

// The least row number spreads through each group, one link in a round.
std::optional<std::vector<PetscInt>> find_coincident_unknowns(const Matrix& a) {
  LinkFinder finder(a);
  if (!links_hold_most_rows(a, finder)) return std::nullopt;
  const Matrix links = links_both_ways(a, finder);
  std::vector<PetscInt> first = a.rows.indices();
  for (int round = 0; round <= kGreatestWidth; ++round) {
    const Array<PetscInt> before = links.halo().extended(Array<PetscInt>(first.begin(), first.end()));
    std::int64_t changed = 0;
    for (int i = 0; i < a.owned(); ++i) {
      for (int p = links.local.start[i]; p < links.local.start[i + 1]; ++p)
        if (links.local.value[p] == 2.0) first[i] = std::min(first[i], before[links.local.column[p]]);
      changed += first[i] != before[i] ? 1 : 0;
    }
    changed = global_count(a.comm(), changed);
    if (changed == 0) return first;
    if (round >= kUsualWidth && changed * kOneWideRowIn > a.rows.total()) break;
  }
  return std::nullopt;
}

KeptNodes conforming_space(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  const std::vector<PetscInt>& first = *unknowns.coincident;
  Cells kept{0, Array<int>(a.owned(), kNoCell)};
  for (int i = 0; i < a.owned(); ++i)
    if (first[i] == a.rows.first() + i && a.local.length(i) > 1) kept.of_node[i] = kept.count++;
  Measurement measurement =
      point_measurement(a.rows, find_couplings(a, diagonal, unknowns), kept, unknowns.smooth, diagonal);
  Matrix interpolation = multiply(selection(a.rows, a.rows, first), indicator(a.rows, measurement.coarse, kept));
  return {std::move(measurement), std::move(interpolation)};
}

}  // namespace gamblet
