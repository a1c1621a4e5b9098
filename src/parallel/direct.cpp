#include "parallel/direct.hpp"

#include <cmath>

#include "parallel/convert.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

constexpr int kLargestDenseInverse = 1000;

double trace(const Dense& a) {
  double sum = 0;
  for (int i = 0; i < a.rows(); ++i) sum += std::real(a(i, i));
  return sum;
}

Dense inverse_from(const Eigenpairs& pairs) {
  const auto softest = std::upper_bound(pairs.values.begin(), pairs.values.end(), kNullThreshold);
  const double least = softest == pairs.values.end() ? 1.0 : *softest;
  Dense half = adjoint(pairs.vectors);
  for (int i = 0; i < half.rows(); ++i)
    for (int j = 0; j < half.rows(); ++j) half(i, j) /= std::sqrt(std::max(pairs.values[i], least));
  return adjoint_product(half, half);
}

Dense fetched(const Halo* halo, const Dense& x) {
  if (halo == nullptr) return x;
  Dense copies(halo->copies(), x.columns());
  halo->fetch(x.row(0), copies.row(0), x.columns());
  return copies;
}

}  // namespace

DirectSolver::DirectSolver(const Matrix& a, const Array<double>& magnitudes)
    : rows_(a.rows), gathered_rows_(a.rows.on_first_rank()) {
  if (!(rows_ == gathered_rows_)) {
    gather_ = std::make_unique<Halo>(rows_, gathered_rows_.indices());
    scatter_ = std::make_unique<Halo>(gathered_rows_, rows_.indices());
  }
  const Matrix gathered = gather_on_first_rank(a);
  const Array<double> all_magnitudes = relocate(rows_, gathered_rows_, magnitudes.data());
  const double n = gathered.owned();
  bool negative = false;
  if (n > kLargestDenseInverse && gathered.local.entries() < 0.1 * n * n) {
    factorize(gathered, all_magnitudes);
  } else {
    negative = !invert(gathered, all_magnitudes);
  }
  if (on_any_rank(a.comm(), negative)) throw NotPositiveDefinite("its coarsest level has a negative eigenvalue");
  singular_ = on_any_rank(a.comm(), singular_);
}

bool DirectSolver::invert(const Matrix& gathered, const Array<double>& magnitudes) {
  std::vector<double> scale(gathered.owned());
  for (int i = 0; i < size_of(scale); ++i) scale[i] = 1 / std::sqrt(magnitudes[i]);
  Dense scaled = to_dense(gathered.local, gathered.owned());
  scale_both_sides(scaled, scale);
  inverse_ = scaled;
  // The trace of the inverse bounds the smallest eigenvalue from below.
  if (!invert_positive_definite(inverse_) || !(trace(inverse_) * kNullThreshold < 1)) {
    const Eigenpairs pairs = hermitian_eigenpairs(scaled);
    if (!(pairs.values.front() > -kNegativeThreshold)) return false;
    singular_ = pairs.values.front() <= kNullThreshold;
    inverse_ = inverse_from(pairs);
  }
  condition_ = trace(inverse_);
  scale_both_sides(inverse_, scale);
  return true;
}

// LU, since PETSc's own sparse Cholesky does not take Hermitian matrices. The shift keeps null pivots off zero.
void DirectSolver::factorize(const Matrix& gathered, const Array<double>& magnitudes) {
  const Layout alone(PETSC_COMM_SELF, gathered.owned());
  const Handle<Mat> mat =
      export_matrix(add({alone, Columns(alone), gathered.local}, kNullThreshold, diagonal_matrix(alone, magnitudes)));
  Handle<IS> row_order;
  Handle<IS> column_order;
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  info.fill = 5;
  check(MatGetOrdering(mat, MATORDERINGND, row_order.out(), column_order.out()));
  check(MatGetFactor(mat, MATSOLVERPETSC, MAT_FACTOR_LU, factors_.out()));
  check(MatLUFactorSymbolic(factors_, mat, row_order, column_order, &info));
  check(MatLUFactorNumeric(factors_, mat, &info));
}

Dense DirectSolver::solve_on_first_rank(const Dense& b) const {
  if (factors_ == nullptr) return product(inverse_, b);
  Dense columns = adjoint(b);
  Dense solutions(b.columns(), b.rows());
  const auto conjugate_all = [](Dense& x) {
    std::transform(x.row(0), x.row(x.rows()), x.row(0), [](Scalar z) { return conjugate(z); });
  };
  conjugate_all(columns);
  Handle<Mat> right;
  Handle<Mat> left;
  check(MatCreateSeqDense(PETSC_COMM_SELF, b.rows(), b.columns(), columns.row(0), right.out()));
  check(MatCreateSeqDense(PETSC_COMM_SELF, b.rows(), b.columns(), solutions.row(0), left.out()));
  check(MatMatSolve(factors_, right, left));
  conjugate_all(solutions);
  return adjoint(solutions);
}

Dense DirectSolver::solve(const Dense& b) const {
  return fetched(scatter_.get(), solve_on_first_rank(fetched(gather_.get(), b)));
}

}  // namespace gamblet
