#include "eigen/penalty.hpp"

#include <cmath>

namespace gamblet {
namespace {

// Of the diagonal, with the matrix scaled so that this is one.
constexpr double kNegligible = 1e-3;

Scalar row_times(const Csr& a, int i, const Block& x, int column) {
  Scalar sum = 0;
  for (int p = a.start[i]; p < a.start[i + 1]; ++p) sum += a.value[p] * x(a.column[p], column);
  return sum;
}

}  // namespace

PenaltyRows::PenaltyRows(SharedMatrix a, SharedMatrix b, const Diagonals& diagonals, bool are_in_b)
    : a_(std::move(a)), b_(std::move(b)), are_in_b_(are_in_b) {
  const Matrix& stiff = are_in_b ? *b_ : *a_;
  const Csr& entries = stiff.local;
  const Array<double> diagonal = stiff.halo().extended(are_in_b ? diagonals.b : diagonals.a);
  for (int i = 0; i < entries.rows(); ++i) {
    bool dominates = entries.length(i) > 1 && diagonal[i] > 0;
    for (int p = entries.start[i]; p < entries.start[i + 1] && dominates; ++p)
      dominates = entries.column[p] == i || std::abs(entries.value[p]) < kNegligible * std::sqrt(diagonal[i]) *
                                                                             std::sqrt(diagonal[entries.column[p]]);
    if (dominates) rows_.push_back({i, diagonals.a[i], diagonals.b[i]});
  }
  exist_ = on_any_rank(a_->comm(), !rows_.empty());
}

void PenaltyRows::solve(const std::vector<double>& values, Block& x) const {
  for (const auto& [i, in_a, in_b] : rows_) {
    for (int c = 0; c < size_of(values); ++c) {
      const double ratio = std::abs(values[c] * in_b / in_a);
      if (!((are_in_b_ ? 1 / ratio : ratio) <= kNegligible * kNegligible)) continue;
      // From zero, since an old value may be far larger than the new one.
      x(i, c) = 0;
      const Scalar bx = b_ ? row_times(b_->local, i, x, c) : Scalar{};
      x(i, c) = (values[c] * bx - row_times(a_->local, i, x, c)) / (in_a - values[c] * in_b);
    }
  }
}

}  // namespace gamblet
