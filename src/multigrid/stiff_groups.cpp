#include "multigrid/stiff_groups.hpp"

#include <cmath>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Of |a_ij|^2 / (a_ii a_jj). A chain of penalties has 0.25 and a clique less, but so have the ordinary links of many
// elements. So the first of these is taken that leaves few rows. A group then spreads along links of the second.
constexpr std::array kStiffness = {1e-3, 0.2, 0.45, 0.8, 0.98};
constexpr int kWidestGroup = 8;

// For each row, its stiffest link among those that `counts` accepts.
template <class Counts>
Array<double> stiffest_links(const Csr& a, const Array<double>& diagonal, Counts counts) {
  Array<double> stiffest(a.rows(), 0.0);
  for (int i = 0; i < a.rows(); ++i) {
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
      const int j = a.column[p];
      const double square = abs_squared(a.value[p]);
      if (j != i && counts(i, j, a.value[p]) && square > kStiffness[0] * diagonal[i] * diagonal[j])
        stiffest[i] = std::max(stiffest[i], square / (diagonal[i] * diagonal[j]));
    }
  }
  return stiffest;
}

RowFlags stiff_rows(const Matrix& a) {
  const Array<double> diagonal = a.halo().extended(real_diagonal(a.local));
  const Array<double> hidden = stiffest_links(a.local, diagonal, [&](int i, int j, Scalar entry) {
    return entry != -magnitude_of(entry) || magnitude_of(entry) > (1 + 1e-9) * std::min(diagonal[i], diagonal[j]);
  });
  RowFlags stiff(a.owned());
  const auto all = static_cast<double>(a.rows.total());
  const double few = std::min(all / 20, 1000 + all / 500);
  double least = 0;
  std::int64_t count = 0;
  for (const double stiffness : kStiffness) {
    least = stiffness;
    for (int i = 0; i < a.owned(); ++i) stiff[i] = hidden[i] > least ? 1 : 0;
    count = count_rows(a.comm(), stiff);
    if (static_cast<double>(count) <= few) break;
  }
  for (std::int64_t round = 0, before = 0; round < kWidestGroup && count > before; ++round) {
    const RowFlags known = a.halo().extended(stiff);
    const Array<double> links = stiffest_links(a.local, diagonal, [&](int, int j, Scalar) { return known[j] != 0; });
    for (int i = 0; i < a.owned(); ++i) stiff[i] = links[i] > std::max(least, kStiffness[1]) ? 1 : stiff[i];
    before = std::exchange(count, count_rows(a.comm(), stiff));
  }
  return stiff;
}

// The rows of the identity.
Matrix picking(const Layout& layout, const std::vector<int>& rows) {
  std::vector<PetscInt> picks(rows.begin(), rows.end());
  for (PetscInt& pick : picks) pick += layout.first();
  return selection(Layout(layout.comm(), size_of(rows)), layout, picks);
}

template <class T>
Dense picked(const PanelOf<T>& x, const std::vector<int>& rows) {
  Dense result(size_of(rows), x.width());
  for (int i = 0; i < size_of(rows); ++i) std::copy_n(x.row(rows[i]), x.width(), result.row(i));
  return result;
}

}  // namespace

std::unique_ptr<StiffGroups> StiffGroups::find(const Matrix& a, double lift) {
  const RowFlags stiff = stiff_rows(a);
  return count_rows(a.comm(), stiff) == 0 ? nullptr : std::make_unique<StiffGroups>(a, stiff, lift);
}

StiffGroups::StiffGroups(const Matrix& a, const RowFlags& stiff, double lift) {
  const RowFlags referred = a.halo().extended(stiff);
  for (int i = 0; i < a.owned(); ++i) {
    const auto first = a.local.column.begin() + a.local.start[i];
    if (stiff[i] != 0) rows_.push_back(i);
    if (std::any_of(first, first + a.local.length(i), [&](int j) { return referred[j] != 0; }))
      neighbours_.push_back(i);
  }
  const Matrix pick = picking(a.rows, rows_);
  const Matrix rows = multiply(pick, a);
  couplings_ = multiply(rows, adjoint(picking(a.rows, neighbours_)));
  const Matrix block = multiply(rows, adjoint(pick));
  const Array<double> diagonal = real_diagonal(block.local);
  solver_.emplace(add(block, lift, diagonal_matrix(block.rows, diagonal)), diagonal);
}

template <class T>
void StiffGroups::relax(const PanelOf<T>& b, PanelOf<T>& x) const {
  const Dense change = solver_->solve(add(picked(b, rows_), -1, apply(couplings_, picked(x, neighbours_))));
  for (int i = 0; i < size_of(rows_); ++i)
    for (int c = 0; c < x.width(); ++c) x.row(rows_[i])[c] += T(change(i, c));
}

template void StiffGroups::relax(const Panel&, Panel&) const;
template void StiffGroups::relax(const PanelOf<Single>&, PanelOf<Single>&) const;

}  // namespace gamblet
