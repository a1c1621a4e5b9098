// The direct solver with each package, and the prediction of its fill.
#include "parallel/direct.hpp"

#include <random>
#include <set>

#include "parallel/convert.hpp"
#include "parallel/fill.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

const std::set<Package> kPackages{best_package(false), best_package(true), Package::kPetsc};

// Of the solution for three loads in the range of the matrix.
double residual(const Matrix& a, const DirectSolver& solver) {
  Dense x(a.owned(), 3);
  for (int i = 0; i < x.rows(); ++i)
    for (int c = 0; c < 3; ++c) x(i, c) = hashed_uniform(a.rows.first() + i, c);
  const Dense b = apply(a, x);
  const Dense r = add(apply(a, solver.solve(b)), -1, b);
  return std::sqrt(std::abs(inner_products(a.comm(), r, r)(2, 2) / inner_products(a.comm(), b, b)(2, 2)));
}

TEST(Direct, EachPackageSolvesAHermitianMatrix) {
  const Handle<Mat> mat = distribute(rescaled(rough_pair(40), 1, 1).a);
  const Matrix a = import_matrix(mat, "A");
  for (const Package package : kPackages) {
    const DirectSolver solver(a, real_diagonal(a.local), {package});
    EXPECT_LT(residual(a, solver), 1e-12) << FactorOptions{package}.method();
    EXPECT_FALSE(solver.is_singular());
  }
}

TEST(Direct, EachPackageSolvesASingularMatrixWithoutBlowingUp) {
  for (const int length : {1500, 500, 30}) {
    Whole paths(1500);
    for (int i = 0; i < size_of(paths); ++i)
      if (i % length != 0) connect(paths, i - 1, i, 1.5 + hashed_uniform(i, 0));
    const Handle<Mat> mat = distribute(paths);
    const Matrix a = import_matrix(mat, "A");
    for (const Package package : kPackages) {
      const DirectSolver solver(a, real_diagonal(a.local), {package});
      EXPECT_TRUE(solver.is_singular());
      EXPECT_LT(residual(a, solver), 1e-8) << FactorOptions{package}.method() << length;
      Dense ones(a.owned(), 1);
      std::fill_n(ones.row(0), ones.size(), 1.0);
      const Dense x = solver.solve(ones);
      EXPECT_LT(std::real(inner_products(a.comm(), x, ones)(0, 0)) / 1500, length > 30 ? 1e6 : 1e9);
    }
  }
}

TEST(Direct, EachPackageNoticesAnIndefiniteMatrix) {
  if (kComplex) GTEST_SKIP() << "the LU factors of complex matrices show no signs";
  const System system = laplacian(2, 40);
  const Handle<Mat> shifted = distribute(system.a);
  check(MatAXPY(shifted, -1.2 * laplacian_eigenvalues(2, 40, 1)[0], distribute(system.b), SAME_NONZERO_PATTERN));
  const Matrix a = import_matrix(shifted, "A");
  for (const Package package : kPackages)
    EXPECT_THROW(DirectSolver(a, real_diagonal(a.local), {package}), NotPositiveDefinite)
        << FactorOptions{package}.method();
}

TEST(Direct, TheFillIsThatOfAnEliminationByHand) {
  constexpr int kVertices = 60;
  std::mt19937 random(1);
  Dense edges(kVertices, kVertices);
  Array<int> sizes(kVertices);
  std::vector<int> order(kVertices);
  for (int i = 0; i < kVertices; ++i) {
    const int j = static_cast<int>(random() % kVertices);
    const int k = static_cast<int>(random() % (i + 1));
    edges(i, i) = edges(i, j) = edges(j, i) = 1;
    if (i % 2 == 0) edges(i, k) = edges(k, i) = 1;
    sizes[i] = 1 + i % 3;
    order[i] = i;
  }
  std::shuffle(order.begin(), order.end(), random);
  const Fill fill = count_fill(to_sparse(edges), sizes, order);

  double entries = 0;
  for (int k = 0; k < kVertices; ++k) {
    entries += sizes[order[k]] * (sizes[order[k]] + 1) / 2.0;
    for (int i = k + 1; i < kVertices; ++i) {
      if (edges(order[i], order[k]) == 0.0) continue;
      entries += sizes[order[i]] * sizes[order[k]];
      for (int j = k + 1; j < kVertices; ++j) edges(order[i], order[j]) += edges(order[j], order[k]) != 0.0 ? 1 : 0;
    }
  }
  EXPECT_EQ(fill.entries, entries);
}

}  // namespace
}  // namespace gamblet::test
