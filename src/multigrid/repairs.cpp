#include "multigrid/repairs.hpp"

#include "multigrid/row_scale.hpp"
#include "parallel/products.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {
namespace {

// Loose enough for Jacobians from finite differences: a preconditioner need not be exact.
constexpr double kAsymmetry = 1e-6;

Dense to_rows(int rows, int columns, ColumnMajor<const Scalar> x, bool conjugated) {
  Dense result(rows, columns);
  for (int c = 0; c < columns; ++c)
    for (int i = 0; i < rows; ++i)
      result(i, c) = conjugated ? conjugate(x.data[c * x.stride + i]) : x.data[c * x.stride + i];
  return result;
}

void to_columns(const Dense& source, bool conjugated, ColumnMajor<Scalar> x) {
  for (int c = 0; c < source.columns(); ++c)
    for (int i = 0; i < source.rows(); ++i)
      x.data[c * x.stride + i] = conjugated ? conjugate(source(i, c)) : source(i, c);
}

}  // namespace

RowRepairs::RowRepairs(Matrix& a) {
  const RowFlags uncoupled = uncoupled_rows(a);
  const Array<double> diagonal = real_diagonal(a.local);
  if (count_rows(a.comm(), referred_rows(a, uncoupled)) > 0) {
    Array<double> inverse(a.owned());
    for (int i = 0; i < a.owned(); ++i) inverse[i] = uncoupled[i] != 0 && diagonal[i] != 0 ? 1 / diagonal[i] : 0.0;
    const Matrix columns = multiply(decouple(a, uncoupled), diagonal_matrix(a.rows, inverse));
    zeroed_ = {std::move(inverse), columns, adjoint(columns)};
  }

  // Where the rows of a Hermitian matrix differ in sign, that is what makes it indefinite.
  int has_sign[2] = {0, 0};
  for (int i = 0; i < a.owned(); ++i)
    if (uncoupled[i] == 0) has_sign[diagonal[i] >= 0 ? 0 : 1] = 1;
  all_reduce(a.comm(), has_sign, 2, MPI_MAX);
  const bool keeps_signs = has_sign[0] != 0 && (has_sign[1] == 0 || find_asymmetry(a, diagonal, kAsymmetry).empty());
  Array<double> signs(a.owned());
  for (int i = 0; i < a.owned(); ++i) signs[i] = diagonal[i] >= 0 || (keeps_signs && uncoupled[i] == 0) ? 1 : -1;
  if (std::find(signs.begin(), signs.end(), -1) != signs.end()) scale_rows(a, signs);

  is_hermitian_ = find_asymmetry(a, diagonal, kAsymmetry).empty();
}

void RowRepairs::rescale_rows(Matrix& a) {
  const std::optional<Array<double>> factors = symmetrizing_factors(a);
  if (!factors) return;
  scale_rows(a, *factors);
  has_rescaled_rows_ = true;
  is_hermitian_ = find_asymmetry(a, real_diagonal(a.local), kAsymmetry).empty();
}

void RowRepairs::scale_rows(Matrix& a, const Array<double>& factors) {
  gamblet::scale_rows(a, factors);
  factors_.resize(a.owned(), 1.0);
  for (int i = 0; i < a.owned(); ++i) factors_[i] *= factors[i];
}

void RowRepairs::apply(Multigrid& multigrid, int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x,
                       bool transpose) const {
  const ColumnMajor<const Scalar> result{x.data, x.stride};
  const auto scaled = [&](ColumnMajor<const Scalar> source) {
    for (int c = 0; c < columns; ++c)
      for (int i = 0; i < size_of(factors_); ++i)
        x.data[c * x.stride + i] = factors_[i] * source.data[c * source.stride + i];
    return factors_.empty() ? source : result;
  };
  const auto cycle = [&](ColumnMajor<const Scalar> load) {
    multigrid.apply(columns, transpose ? load : scaled(load), x, transpose);
    if (transpose) scaled(result);
  };
  const bool conjugated = transpose && kComplex;
  if (!zeroed_ && !conjugated) return cycle(b);
  const int rows = multigrid.hierarchy()[0].rows().owned();
  Dense load = to_rows(rows, columns, b, conjugated);
  if (zeroed_ && !transpose) load = add(load, -1, gamblet::apply(zeroed_->columns, load));
  to_columns(load, false, x);
  cycle(result);
  if (!transpose) return;
  Dense solution = to_rows(rows, columns, result, false);
  if (zeroed_) solution = add(solution, -1, gamblet::apply(zeroed_->adjoint, solution));
  to_columns(solution, conjugated, x);
}

void RowRepairs::solve_zeroed_rows(const Scalar* b, Scalar* x) const {
  for (int i = 0; zeroed_ && i < size_of(zeroed_->inverse); ++i)
    if (zeroed_->inverse[i] != 0) x[i] = zeroed_->inverse[i] * b[i];
}

}  // namespace gamblet
