#include "eigen/space/pencil.hpp"

#include <cmath>

#include "multigrid/definiteness.hpp"

namespace gamblet {
namespace {

// Of a penalty row's diagonal, with the matrix scaled so that this is one.
constexpr double kNegligible = 1e-3;

Scalar row_times(const SharedMatrix& m, int i, const Block& x, int column) {
  Scalar sum = 0;
  for (int p = m ? m->local.start[i] : 0; m && p < m->local.start[i + 1]; ++p)
    sum += m->local.value[p] * x(m->local.column[p], column);
  return sum;
}

}  // namespace

Pencil::Pencil(Operator of_a, Operator of_b, SharedMatrix like_a, RowFlags fixed, Form form)
    : OperatorPair(std::move(of_a), std::move(of_b), std::move(like_a)), fixed_(std::move(fixed)), form_(form) {
  fixed_.resize(rows(), 0);
  free_rows_ = layout().total() - static_cast<PetscInt>(count_rows(comm(), fixed_));
  for (int i = 0; i < rows(); ++i)
    if (fixed_[i] != 0) fixed_rows_.push_back(i);
  const Diagonals diagonals{real_diagonal(likeness().local),
                            b().matrix ? real_diagonal(b().matrix->local) : Array<double>(rows(), b_norm())};
  find_scales(diagonals);
  if (a().matrix && !b().action) find_penalty_rows(diagonals);
}

void Pencil::find_scales(const Diagonals& diagonals) {
  const Csr& entries = likeness().local;
  const Array<double> row_sums = likeness().halo().extended(absolute_row_sums(entries));
  const Array<double> bounds = absolute_row_sums(entries, row_sums);
  Array<double> quotients = dominant_diagonal(likeness(), diagonals);
  mass_roots_.resize(rows());
  weights_.resize(rows());
  double mass = 0;
  double least = kInfinity;
  for (int i = 0; i < rows(); ++i) {
    const double own = fixed_[i] != 0 ? 0.0 : std::abs(diagonals.b[i]);
    mass += own;
    mass_roots_[i] = std::sqrt(own);
    weights_[i] = {bounds[i], 2 * quotients[i] * growth_in_row(entries, i)};
    quotients[i] /= own;
    least = quotients[i] < least ? quotients[i] : least;
  }
  mass_norm_ = std::sqrt(global_sum(comm(), mass));
  least_quotient_ = global_min(comm(), least);
  if (const double median = global_median(comm(), quotients); median > 0) median_quotient_ = median;
  const double a_norm = global_largest(comm(), row_sums);
  const auto is_moderate = [](double size, double limit) { return size < limit && size > 1 / limit; };
  fits_single_precision_ = a().matrix && !b().action && !form_.has_stiff_mass && is_moderate(a_norm, 1e15) &&
                           is_moderate(b_norm(), 1e15) && is_moderate(median_quotient_, 1e18) &&
                           a_norm < 1e15 * median_quotient_ * b_norm();
}

Array<double> Pencil::rough_sizes() const {
  Array<double> sizes(rows());
  for (int i = 0; i < rows(); ++i)
    sizes[i] = mass_roots_[i] / std::max({std::sqrt(weights_[i][0]), median_quotient_ * mass_roots_[i] * mass_roots_[i],
                                          std::numeric_limits<double>::min()});
  return sizes;
}

void Pencil::find_penalty_rows(const Diagonals& diagonals) {
  const Matrix& stiff = *(form_.has_stiff_mass ? b() : a()).matrix;
  const Csr& entries = stiff.local;
  const Array<double> diagonal = stiff.halo().extended(form_.has_stiff_mass ? diagonals.b : diagonals.a);
  for (int i = 0; i < rows(); ++i) {
    bool dominates = entries.length(i) > 1 && diagonal[i] > 0;
    for (int p = entries.start[i]; p < entries.start[i + 1] && dominates; ++p)
      dominates = entries.column[p] == i || magnitude_of(entries.value[p]) < kNegligible * std::sqrt(diagonal[i]) *
                                                                                 std::sqrt(diagonal[entries.column[p]]);
    if (dominates) penalty_rows_.push_back({i, diagonals.a[i], diagonals.b[i]});
  }
  has_penalty_rows_ = on_any_rank(comm(), !penalty_rows_.empty());
}

// From zero, since an old value may be far larger than the new one.
void Pencil::solve_penalty_rows(const std::vector<double>& values, Block& x) const {
  if (!has_penalty_rows_ || values.empty()) return;
  update_ghosts(x);
  const double largest = std::max(-values.front(), values.back());
  for (const auto& [i, in_a, in_b] : penalty_rows_) {
    for (int c = 0; c < size_of(values); ++c) {
      const double ratio = form_.has_stiff_mass ? in_a / (values[c] * in_b) : largest * in_b / in_a;
      if (!(std::abs(ratio) <= kNegligible * kNegligible)) continue;
      x(i, c) = 0;
      x(i, c) =
          (values[c] * row_times(b().matrix, i, x, c) - row_times(a().matrix, i, x, c)) / (in_a - values[c] * in_b);
    }
  }
}

std::vector<double> Pencil::mass_magnitudes(const Block& z) const {
  std::vector<double> squares(z.width(), 0.0);
  z.for_each_chunk([&](Rows some, int k, int column) {
    for (int i = some.begin; i < some.end; ++i)
      for (int c = 0; c < z.panel(k).width(); ++c)
        squares[column + c] += abs_squared(mass_roots_[i] * z.panel(k).row(i)[c]);
  });
  all_reduce(comm(), squares.data(), size_of(squares), MPI_SUM);
  return squares;
}

void Pencil::require_semidefinite_mass(const Dense& masses, std::vector<double> magnitudes) const {
  if (!form_.trusts_mass_diagonal || masses.rows() == 0) return;
  magnitudes.resize(masses.rows(), 0.0);
  for (int c = 0; c < masses.rows(); ++c)
    magnitudes[c] = magnitudes[c] > 0 ? 1 / std::sqrt(std::max(magnitudes[c], std::abs(masses(c, c)))) : 0.0;
  Dense scaled = hermitian_part(masses);
  scale_both_sides(scaled, magnitudes);
  if (on_any_rank(comm(), layout().rank() == 0 && hermitian_eigenpairs(scaled).values.front() < -kRoundedMass))
    throw IndefiniteMass();
}

}  // namespace gamblet
