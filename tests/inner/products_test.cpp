// The distributed sparse products, against PETSc's.
#include "parallel/products.hpp"

#include "parallel/convert.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Products : public testing::TestWithParam<double> {
 protected:
  // With about the given share of its entries filled.
  static Handle<Mat> random_matrix(int seed) {
    constexpr int kSize = 60;
    Whole matrix(kSize);
    for (int p = 0; p < kSize * kSize; ++p)
      if (std::abs(hashed_uniform(p, seed)) < GetParam())
        matrix[p / kSize][p % kSize] = to_scalar({hashed_uniform(p, 20), hashed_uniform(p, 21)});
    return distribute(matrix, 1, {PETSC_COMM_WORLD, {1, 3, 0}});
  }

  Handle<Mat> a_ = random_matrix(1);
  Handle<Mat> p_ = random_matrix(2);
  Handle<Vec> x_ = random_vector(a_, 3);
};

TEST_P(Products, MultiplyAndAdd) {
  const Matrix a = import_matrix(a_, "A");
  const Matrix p = import_matrix(p_, "P");
  EXPECT_LT(distance(times(export_matrix(multiply(a, p)), x_), times(a_, times(p_, x_))), 1e-14);
  const Handle<Vec> sum = times(a_, x_);
  check(VecAXPY(sum, -3, times(p_, x_)));
  EXPECT_LT(distance(times(export_matrix(add(a, -3, p)), x_), sum), 1e-14);
}

TEST_P(Products, AdjointAndGalerkin) {
  const Matrix p = import_matrix(p_, "P");
  const Handle<Vec> expected = random_vector(a_, 0);
  check(MatMultHermitianTranspose(p_, x_, expected));
  EXPECT_LT(distance(times(export_matrix(adjoint(p)), x_), expected), 1e-14);
  check(MatMultHermitianTranspose(p_, times(a_, times(p_, x_)), expected));
  EXPECT_LT(distance(times(export_matrix(galerkin(import_matrix(a_, "A"), p)), x_), expected), 1e-14);
}

INSTANTIATE_TEST_SUITE_P(, Products, testing::Values(0.05, 0.6));

}  // namespace
}  // namespace gamblet::test
