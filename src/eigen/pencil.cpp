#include "eigen/pencil.hpp"

#include <cmath>

#include "kernels/sparse.hpp"
#include "parallel/log.hpp"

namespace gamblet {
namespace {

// |a| x, where x has its ghosts.
template <class Entries>
Array<double> absolute_product(const Csr& a, Entries x) {
  Array<double> product(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) sum += std::abs(a.value[p]) * x(a.column[p]);
    product[i] = sum;
  }
  return product;
}

Array<double> absolute_row_sums(const Matrix& a) {
  return absolute_product(a.local, [](int /*column*/) { return 1.0; });
}

// sum += |row i of a| |x|
void add_magnitudes(const Csr& a, int i, const Panel& x, double* sum) {
  for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
    const double entry = std::abs(a.value[p]);
    const Scalar* row = x.row(a.column[p]);
#pragma omp simd
    for (int c = 0; c < x.width(); ++c) sum[c] += entry * (std::abs(std::real(row[c])) + std::abs(std::imag(row[c])));
  }
}

}  // namespace

Pencil::Pencil(Operator a, Operator b, SharedMatrix likeness, RowFlags fixed, Form form)
    : a_(std::move(a)), b_(std::move(b)), likeness_(std::move(likeness)), fixed_(std::move(fixed)), form_(form) {
  fixed_.resize(rows(), 0);
  free_rows_ = static_cast<PetscInt>(global_count(comm(), std::count(fixed_.begin(), fixed_.end(), 0)));
  for (int i = 0; i < rows(); ++i)
    if (fixed_[i] != 0) fixed_rows_.push_back(i);
  share_ghosts();
  for (Operator* op : {&a_, &b_})
    if (op->matrix) op->groups = find_groups(op->matrix->local);
  in_one_pass_ = a_.matrix && b_.matrix && a_.groups.empty() && lies_within(a_.matrix->local, b_.matrix->local);
  const Diagonals diagonals{real_diagonal(likeness_->local),
                            b_.matrix ? real_diagonal(b_.matrix->local) : Array<double>(rows(), 1.0)};
  find_scales(diagonals);
  if (a_.matrix && !b_.action) penalty_rows_ = PenaltyRows(a_.matrix, b_.matrix, diagonals, form.has_stiff_mass);
}

void Pencil::share_ghosts() {
  ghost_owner_ = likeness_.get();
  if (b_.matrix) {
    const Columns& theirs = b_.matrix->columns;
    bool served = theirs.count() <= likeness_->columns.count();
    for (int j = theirs.owned(); served && j < theirs.count(); ++j)
      served = theirs.global(j) == likeness_->columns.global(j);
    if (on_any_rank(comm(), !served)) {
      Matrix renumbered{layout(), likeness_->columns.extensible(), b_.matrix->local};
      for (int& j : renumbered.local.column) j = renumbered.columns.local(theirs.global(j));
      b_.matrix = share(std::move(renumbered));
      ghost_owner_ = b_.matrix.get();
    }
  }
  extent_ = ghost_owner_->columns.count();
}

void Pencil::find_scales(const Diagonals& diagonals) {
  mass_roots_.resize(rows());
  double sums[3] = {0, 0, 0};
  auto& [mass, softness, counted] = sums;
  for (int i = 0; i < rows(); ++i) {
    const double b = fixed_[i] != 0 ? 0.0 : std::abs(diagonals.b[i]);
    mass += b;
    mass_roots_[i] = std::sqrt(b);
    if (diagonals.a[i] == 0 || b == 0) continue;
    softness += b / std::abs(diagonals.a[i]);
    ++counted;
  }
  all_reduce(comm(), sums, 3, MPI_SUM);
  mass_norm_ = std::sqrt(mass);
  const Array<double> row_sums = likeness_->halo().extended(absolute_row_sums(*likeness_));
  magnitude_weights_ = absolute_product(likeness_->local, [&](int column) { return row_sums[column]; });
  const double a_norm = global_largest(comm(), row_sums);
  b_norm_ = b_.matrix ? global_largest(comm(), absolute_row_sums(*b_.matrix)) : (b_.action ? 0.0 : 1.0);
  // A harmonic mean, which penalty rows do not sway.
  if (softness > 0) {
    typical_value_ = counted / softness;
  } else if (a_norm > 0 && b_norm_ > 0) {
    typical_value_ = a_norm / b_norm_;
  }
  const auto is_moderate = [](double size, double limit) { return size < limit && size > 1 / limit; };
  fits_single_precision_ = a_.matrix && !b_.action && !form_.has_stiff_mass && is_moderate(a_norm, 1e15) &&
                           is_moderate(b_norm_, 1e15) && is_moderate(typical_value_, 1e18) &&
                           a_norm < 1e15 * typical_value_ * b_norm_;
}

Array<double> Pencil::rough_sizes() const {
  Array<double> sizes(rows());
  for (int i = 0; i < rows(); ++i)
    sizes[i] =
        mass_roots_[i] / std::max({std::sqrt(magnitude_weights_[i]), typical_value_ * mass_roots_[i] * mass_roots_[i],
                                   std::numeric_limits<double>::min()});
  return sizes;
}

void Pencil::solve_penalty_rows(const std::vector<double>& values, Block& x) const {
  if (!penalty_rows_.exist()) return;
  update_ghosts(x);
  penalty_rows_.solve(values, x);
}

std::vector<double> Pencil::residual_magnitudes(const Block& x, const std::vector<double>& values) const {
  std::vector<double> squares(values.size(), 0.0);
  for_chunks(size_of(values), kWidestPanel, [&](Rows columns) {
    const Panel& panel = x.panel(columns.begin / kWidestPanel);
    for (int i = 0; i < rows(); ++i) {
      double of_a[kWidestPanel] = {};
      double of_b[kWidestPanel] = {};
      add_magnitudes(likeness_->local, i, panel, of_a);
      if (b_.matrix) add_magnitudes(b_.matrix->local, i, panel, of_b);
      for (int c = 0; c < columns.size(); ++c) {
        const double mass = b_.matrix ? of_b[c] : b_norm_ * std::abs(panel.row(i)[c]);
        const double magnitude = of_a[c] + std::abs(values[columns.begin + c]) * mass;
        squares[columns.begin + c] += magnitude * magnitude;
      }
    }
  });
  all_reduce(comm(), squares.data(), size_of(squares), MPI_SUM);
  for (double& square : squares) square = std::sqrt(square);
  return squares;
}

}  // namespace gamblet
