#include "blocks/operators.hpp"

#include <cmath>

#include "parallel/magnitudes.hpp"

namespace gamblet {
namespace {

// sum += |row i of a| |x|
void add_magnitudes(const Csr& a, int i, const Panel& x, double* sum) {
  for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
    const double entry = magnitude_of(a.value[p]);
    const Scalar* row = x.row(a.column[p]);
#pragma omp simd
    for (int c = 0; c < x.width(); ++c) sum[c] += entry * (std::abs(std::real(row[c])) + std::abs(std::imag(row[c])));
  }
}

}  // namespace

double size_relative_to(const Operator& shell, const Matrix& k) {
  Panel x(k.columns.count(), 1);
  Panel by_shell(k.owned(), 1);
  Array<Scalar> by_matrix(k.owned());
  for (int i = 0; i < k.owned(); ++i) *x.row(i) = hashed_uniform(k.rows.first() + i, 0);
  shell.action(x, by_shell);
  apply(k, x.row(0), 1, by_matrix.data());
  Array<double> ratios(k.owned());
  for (int i = 0; i < k.owned(); ++i) ratios[i] = std::abs(*by_shell.row(i)) / std::abs(by_matrix[i]);
  const double median = global_median(k.comm(), ratios);
  double sums[2] = {0, 0};
  for (const double ratio : ratios) {
    sums[0] += median <= ratio && ratio < 2 * median ? ratio : 0.0;
    sums[1] += median <= ratio && ratio < 2 * median ? 1 : 0;
  }
  all_reduce(k.comm(), sums, 2, MPI_SUM);
  return sums[1] > 0 ? sums[0] / sums[1] : 1.0;
}

OperatorPair::OperatorPair(Operator a, Operator b, SharedMatrix likeness)
    : a_(std::move(a)), b_(std::move(b)), likeness_(std::move(likeness)) {
  share_ghosts();
  for (Operator* op : {&a_, &b_})
    if (op->matrix) op->groups = find_groups(op->matrix->local);
  in_one_pass_ = a_.matrix && b_.matrix && a_.groups.empty() && lies_within(a_.matrix->local, b_.matrix->local);
  if (b_.matrix) b_norm_ = global_largest(comm(), absolute_row_sums(b_.matrix->local));
  if (b_.action) b_norm_ = size_relative_to(b_, identity(layout(), layout()));
}

void OperatorPair::share_ghosts() {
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

bool OperatorPair::multiply_exactly(const Panel& x, Rows rows, Panel& product) const {
  using Wide = std::conditional_t<kComplex, std::complex<long double>, long double>;
  if (!a_.matrix) return false;
  const Csr& a = a_.matrix->local;
  Scalar* next = product.row(0);
  for (int i = rows.begin; i < rows.end; ++i) {
    for (int c = 0; c < x.width(); ++c) {
      Wide sum = 0;
      for (int p = a.start[i]; p < a.start[i + 1]; ++p) sum += Wide(a.value[p]) * Wide(x.row(a.column[p])[c]);
      *next++ = Scalar(sum);
    }
  }
  return true;
}

std::vector<Magnitude> OperatorPair::residual_magnitudes(const Block& x, const std::vector<double>& values) const {
  const int count = size_of(values);
  std::vector<double> squares(at(2, count), 0.0);
  for_chunks(count, kWidestPanel, [&](Rows columns) {
    const Panel& panel = x.panel(columns.begin / kWidestPanel);
    for (int i = 0; i < rows(); ++i) {
      double of_a[kWidestPanel] = {};
      double of_b[kWidestPanel] = {};
      add_magnitudes(likeness_->local, i, panel, of_a);
      if (b_.matrix) add_magnitudes(b_.matrix->local, i, panel, of_b);
      const double growth = growth_in_row(likeness_->local, i);
      for (int c = 0; c < columns.size(); ++c) {
        const double mass = b_.matrix ? of_b[c] : b_norm_ * std::abs(panel.row(i)[c]);
        const double magnitude = of_a[c] + std::abs(values[columns.begin + c]) * mass;
        squares[columns.begin + c] += magnitude * magnitude;
        squares[count + columns.begin + c] += growth * growth * magnitude * magnitude;
      }
    }
  });
  all_reduce(comm(), squares.data(), size_of(squares), MPI_SUM);
  std::vector<Magnitude> magnitudes(count);
  for (int c = 0; c < count; ++c) magnitudes[c] = {std::sqrt(squares[c]), std::sqrt(squares[count + c])};
  return magnitudes;
}

}  // namespace gamblet
