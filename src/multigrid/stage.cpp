#include "multigrid/stage.hpp"

#include <cmath>

namespace gamblet {
namespace {

// A second sweep costs more than it saves on a level with this many entries in a row, as in three dimensions, unless
// that has less than this share of the finest level's entries.
constexpr double kLongRow = 24;
constexpr double kLargeShare = 0.2;

// Gauss-Seidel treats other ranks' unknowns as Jacobi does. It converges on every partition if, with the diagonal of
// the matrix scaled to one, twice the smoother's diagonal exceeds 1 + the sum of a row's ghost entries.
Array<double> smoother_scale(const Level& level) {
  const Matrix& a = *level.a;
  Array<double> scale(a.owned());
  for (int i = 0; i < a.owned(); ++i) scale[i] = 1 / std::sqrt(level.diagonal[i]);
  if (a.rows.busy_ranks() <= 1) return a.halo().extended(std::move(scale));
  const Array<double> unit = a.halo().extended(scale);
  // The mean of row and column, so that a matrix and its adjoint get the same.
  Array<double> ghosts(a.columns.count(), 0.0);
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      if (j < a.owned()) continue;
      for (const int end : {i, j}) ghosts[end] += std::abs(a.local.value[p]) * unit[i] * unit[j] / 2;
    }
  }
  a.halo().accumulate(ghosts.data());
  for (int i = 0; i < a.owned(); ++i)
    if (ghosts[i] > 0.5) scale[i] /= std::sqrt((1 + ghosts[i]) / 1.5);
  return a.halo().extended(std::move(scale));
}

struct Profile {
  int bandwidth = 0;
  std::size_t below = 0;  // the number of entries below the diagonal
};

Profile profile_of(const Csr& a) {
  const int owned = a.rows();
  Profile profile;
  for (int i = 0; i < owned; ++i) {
    int lowest = i;
    int highest = i;
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const int j = a.column[p];
      lowest = std::min(lowest, j);
      highest = std::max(highest, j < owned ? j : i);
      profile.below += j < i ? 1 : 0;
    }
    profile.bandwidth = std::max({profile.bandwidth, i - lowest, highest - i});
  }
  return profile;
}

template <class Entry>
SplitCsr<Entry> split(const Level& level, const Array<double>& scale, const Profile& profile) {
  const Csr& a = level.a->local;
  SplitCsr<Entry> parts;
  CsrOf<Entry>& lower = parts.lower;
  CsrOf<Entry>& upper = parts.upper;
  for (CsrOf<Entry>* part : {&lower, &upper}) part->start.resize(a.rows() + 1);
  lower.extend(profile.below + 1);
  upper.extend(a.entries() - profile.below + a.rows() + 1);
  parts.heights = find_groups(a);
  const bool grouped = !parts.heights.empty();
  parts.within.assign(grouped ? at(a.rows(), kTallestGroup) : 0, Entry{});
  Rows group{0, 0};
  for (int i = 0, below = 0, above = 0; i < a.rows(); ++i) {
    if (i == group.end) group = {i, i + (grouped ? parts.heights[i] : 1)};
    // Each entry is written to both parts and kept by one, which spares a branch that no predictor could follow.
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const int j = a.column[p];
      const auto entry = Entry(a.value[p] * (scale[i] * scale[j]));
      lower.column[below] = upper.column[above] = j;
      lower.value[below] = upper.value[above] = entry;
      below += j < group.begin ? 1 : 0;
      above += j >= group.end ? 1 : 0;
      if (grouped && static_cast<unsigned>(j - group.begin) < static_cast<unsigned>(group.size()))
        parts.within[at(i, kTallestGroup, j - group.begin)] = entry;
    }
    const double departure = level.diagonal[i] * scale[i] * scale[i] - 1;
    const auto extra = Entry(Scalar(departure < -8 * kEpsilon ? departure : 0.0));
    if (grouped) {
      parts.within[at(i, kTallestGroup, i - group.begin)] = extra;
    } else if (extra != Entry{}) {
      upper.column[above] = i;
      upper.value[above++] = extra;
    }
    lower.start[i + 1] = below;
    upper.start[i + 1] = above;
  }
  lower.finish();
  upper.finish();
  return parts;
}

template <class Entry>
Array<Entry> scaled_entries(const Matrix& p, const Array<double>& fine_scale, Array<double> coarse_scale) {
  coarse_scale = p.halo().extended(std::move(coarse_scale));
  Array<Entry> scaled(p.local.entries());
  for (int i = 0; i < p.owned(); ++i) {
    const double row_scale = 1 / fine_scale[i];
    for (int q = p.local.start[i]; q < p.local.start[i + 1]; ++q)
      scaled[q] = Entry(p.local.value[q] * (row_scale * coarse_scale[p.local.column[q]]));
  }
  return scaled;
}

// All but the interpolation.
template <class Entry>
Stage<Entry> make_stage(const Level& level, double finest_entries, bool is_smoothed) {
  const Matrix& a = *level.a;
  Stage<Entry> stage;
  stage.source = level.a;
  stage.columns = a.columns;
  stage.entries = a.local.entries();
  stage.owned = a.owned();
  stage.extent = a.columns.count();
  const auto entries = static_cast<double>(level.entries);
  stage.has_long_rows =
      entries > kLongRow * static_cast<double>(a.rows.total()) && entries > kLargeShare * finest_entries;
  stage.scale = smoother_scale(level);
  if (!is_smoothed) return stage;
  const Profile profile = profile_of(a.local);
  stage.bandwidth = profile.bandwidth;
  stage.a = split<Entry>(level, stage.scale, profile);
  return stage;
}

}  // namespace

// The finest comes last, so that it can take the memory of the others' operators.
template <class Entry>
std::vector<Stage<Entry>> make_stages(const Hierarchy& hierarchy, bool smooths_coarsest,
                                      const std::function<void(int level)>& on_copied) {
  std::vector<Stage<Entry>> stages(hierarchy.depth());
  const int coarsest = hierarchy.depth() - 1;
  for (int k = coarsest; k >= 0; --k) {
    stages[k] =
        make_stage<Entry>(hierarchy[k], static_cast<double>(hierarchy[0].entries), smooths_coarsest || k < coarsest);
    on_copied(k);
    if (k == coarsest) continue;
    const Matrix& p = hierarchy.interpolation(k);
    stages[k + 1].extent = std::max(stages[k + 1].extent, p.columns.count());
    stages[k].interpolation = &p;
    stages[k].weights = scaled_entries<Entry>(p, stages[k].scale, stages[k + 1].scale);
  }
  return stages;
}

template std::vector<Stage<Single>> make_stages(const Hierarchy&, bool, const std::function<void(int)>&);
template std::vector<Stage<Scalar>> make_stages(const Hierarchy&, bool, const std::function<void(int)>&);

}  // namespace gamblet
