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

int bandwidth(const Matrix& a) {
  const int owned = a.owned();
  int largest = 0;
  for (int i = 0; i < owned; ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      largest = std::max(largest, a.local.column[p] < owned ? std::abs(a.local.column[p] - i) : 0);
  return largest;
}

template <class Entry>
SplitCsr<Entry> split(const Level& level, const Array<double>& scale) {
  const Csr& a = level.a->local;
  SplitCsr<Entry> parts;
  for (CsrOf<Entry>* part : {&parts.lower, &parts.upper}) {
    part->start.resize(a.rows() + 1);
    part->column.resize(a.column.size() + a.rows() + 1);
    part->value.resize(part->column.size());
  }
  CsrOf<Entry>& lower = parts.lower;
  CsrOf<Entry>& upper = parts.upper;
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

}  // namespace

template <class Entry>
std::vector<Stage<Entry>> make_stages(const Hierarchy& hierarchy, bool smooths_coarsest) {
  std::vector<Stage<Entry>> stages(hierarchy.depth());
  const auto finest_entries = static_cast<double>(hierarchy[0].entries);
  for (int k = 0; k < hierarchy.depth(); ++k) {
    Stage<Entry>& stage = stages[k];
    const Matrix& a = *hierarchy[k].a;
    stage.source = hierarchy[k].a;
    stage.columns = a.columns;
    stage.entries = a.local.entries();
    stage.owned = a.owned();
    stage.extent = a.columns.count();
    const auto entries = static_cast<double>(hierarchy[k].entries);
    stage.has_long_rows =
        entries > kLongRow * static_cast<double>(a.rows.total()) && entries > kLargeShare * finest_entries;
    stage.scale = smoother_scale(hierarchy[k]);
    if (smooths_coarsest || k + 1 < hierarchy.depth()) {
      stage.bandwidth = bandwidth(a);
      stage.a = split<Entry>(hierarchy[k], stage.scale);
    }
    if (k == 0) continue;
    const Matrix& p = hierarchy.interpolation(k - 1);
    stage.extent = std::max(stage.extent, p.columns.count());
    stages[k - 1].interpolation = &p;
    stages[k - 1].weights = scaled_entries<Entry>(p, stages[k - 1].scale, stage.scale);
  }
  return stages;
}

template std::vector<Stage<Single>> make_stages(const Hierarchy&, bool);
template std::vector<Stage<Scalar>> make_stages(const Hierarchy&, bool);

}  // namespace gamblet
