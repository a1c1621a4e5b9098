// Seeded random pencils, orderings, scalings and partitions.
#include <random>

#include "io/eigenpairs.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class RandomPencils : public testing::TestWithParam<int> {
 protected:
  double uniform(double low, double high) { return std::uniform_real_distribution<>(low, high)(random_); }
  int below(int end) { return static_cast<int>(uniform(0, end)); }

  // Sums of squares of short random forms: a graph Laplacian for some seeds, and entries of any sign for others.
  Whole random_matrix(int n, double least_diagonal) {
    Whole matrix(n);
    const int reach = 1 + below(GetParam() % 2 == 0 ? 20 : n);
    const double decades = uniform(0, 2);
    for (int edge = 0; edge < 2 * n; ++edge) {
      const int i = edge % n;
      const int j = (i + 1 + below(reach)) % n;
      const double weight = std::pow(10.0, uniform(-decades, decades));
      const Scalar factor = GetParam() % 3 == 0 ? to_scalar({uniform(-2, 2), uniform(-1, 1)}) : 1.0;
      matrix[i][i] += weight + least_diagonal;
      matrix[j][j] += weight * abs_squared(factor);
      matrix[i][j] -= weight * factor;
      matrix[j][i] -= weight * conjugate(factor);
    }
    return matrix;
  }

  void SetUp() override {
    const int n = 30 + below(700);
    plain_ = {random_matrix(n, std::pow(10.0, uniform(-4, 0))), random_matrix(n, 10)};
    system_ = GetParam() % 4 < 2 ? shuffled(plain_, GetParam()) : plain_;
    if (GetParam() % 5 < 2) system_ = rescaled(system_, GetParam(), uniform(0, 6));
    placement_.shares = {uniform(0, 1), uniform(0, 1), GetParam() % 7 == 0 ? 0.0 : uniform(0, 1)};
  }

  std::mt19937 random_{static_cast<unsigned>(GetParam())};
  System plain_;
  System system_;
  Placement placement_;
};

TEST_P(RandomPencils, HaveTheEigenvaluesOfLapack) {
  const int wanted = 1 + below(20);
  expect_eigenvalues(solve(system_, wanted, "", placement_), dense_eigenvalues(plain_, wanted));
}

TEST_P(RandomPencils, HaveASymmetricPositiveCycle) {
  const Handle<Mat> a = distribute(system_.a, 1, placement_);
  const Handle<PC> pc = make_pc(a, "-pc_gamblet_coarse_size 20");
  const Handle<Vec> x = times(a, random_vector(a, 1));
  const Handle<Vec> y = times(a, random_vector(a, 2));
  const double energies[] = {std::real(dot(x, apply(pc, x))), std::real(dot(y, apply(pc, y)))};
  ASSERT_TRUE(energies[0] > 0 && energies[1] > 0);
  EXPECT_LT(std::abs(dot(y, apply(pc, x)) - dot(apply(pc, y), x)), 1e-6 * std::sqrt(energies[0] * energies[1]));
  EXPECT_LE(iterations(make_ksp(a)), 100);
}

INSTANTIATE_TEST_SUITE_P(, RandomPencils, testing::Range(0, 30));

TEST(Repeatability, TheSameInputGivesTheSameBits) {
  const System system = rough_pair(60);
  const Handle<EPS> first = make_eps(distribute(system.a), distribute(system.b), "-eps_nev 12");
  const Handle<EPS> second = make_eps(distribute(system.a), distribute(system.b), "-eps_nev 12");
  const Values values = solve(first).values;
  ASSERT_EQ(values.size(), 12U);
  EXPECT_EQ(solve(second).values, values);
  EXPECT_EQ(distance(found_vector(first, 11), found_vector(second, 11)), 0);
}

}  // namespace
}  // namespace gamblet::test
