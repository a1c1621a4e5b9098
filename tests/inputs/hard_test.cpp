// Valid pencils on which the plain method stalls: masses of low rank, graded masses, and meshes that do not coarsen.
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

TEST(Hard, AMassOfLowRankGivesAllItsFinitePairs) {
  // The second body is barely held, and so has a soft mode.
  const System soft = diffusion({2, 29}, {rough(100), [](int /*element*/, const Point& /*centre*/) { return 1e-9; }});
  for (auto [system, is_diagonal] :
       {std::pair(rough_pair(30), true), {rough_pair(30), false}, {soft, true}, {soft, false}}) {
    system.b.assign(system.size(), {});
    for (int k = 0; k < 7; ++k) {
      const int i = 40 + 113 * k;
      for (int row = i; row < i + (is_diagonal ? 1 : 3); ++row)
        for (int column = i; column < i + (is_diagonal ? 1 : 3); ++column) system.b[row][column] = 1.0 + k;
    }
    for (const int wanted : {5, 7, 20}) {
      const Solution solution = solve(system, wanted);
      expect_eigenvalues(solution, dense_eigenvalues(system, std::min(wanted, 7), 1));
      EXPECT_LE(solution.steps, 150);
    }
  }
}

System with_point_masses(int count) {
  System system = rough_pair(30);
  system.b.assign(system.size(), {});
  for (int k = 0; k < count; ++k) system.b[40 + 13 * k][40 + 13 * k] = 1.0 + k % 5;
  return system;
}

// These ranks fill whole groups of locked vectors, or just fail to.
TEST(Hard, NoPairComesTwiceOnceAllFiniteOnesAreFound) {
  for (const char* options : {"", "-pc_gamblet_coarse_size 1000"}) {
    for (const int rank : {1, 3, 8, 9, 15, 16, 17, 24, 32, 48, 50}) {
      const System system = with_point_masses(rank);
      for (const int more : {1, 12, 40}) {
        SCOPED_TRACE(text(rank, " + ", more, " ", options));
        expect_eigenvalues(solve(system, rank + more, options), dense_eigenvalues(system, rank));
      }
    }
  }
}

TEST(Hard, NothingIsLeftOnceAllFinitePairsAreDeflated) {
  const System system = with_point_masses(3);
  const Handle<Mat> a = distribute(system.a);
  const Handle<Mat> b = distribute(system.b);
  const Handle<EPS> eps = make_eps(a, b, "-eps_nev 2 -eps_max_it 30");
  const Handle<Vec> vectors[3] = {random_vector(a, 1), random_vector(a, 2), random_vector(a, 3)};
  std::vector<Vec> plain(std::begin(vectors), std::end(vectors));
  check(EPSSetDeflationSpace(eps, 3, plain.data()));
  check(EPSSolve(eps));
  PetscInt converged = -1;
  check(EPSGetConverged(eps, &converged));
  EXPECT_EQ(converged, 0);
}

// The radial equation of a hydrogen-like ion on a logarithmic grid, whose mass spans 14 decades.
TEST(Hard, DeepLevelsUnderAGradedMass) {
  constexpr int kPoints = 700;
  constexpr double kCharge = 60;
  const double step = 16.0 / kPoints;
  System system{Whole(kPoints), Whole(kPoints)};
  for (int i = 0; i < kPoints; ++i) {
    const double radius = std::exp(-12.5 + i * step);
    system.a[i][i] = 1 / (step * step) + 0.125 - kCharge * radius;
    if (i > 0) system.a[i][i - 1] = system.a[i - 1][i] = -0.5 / (step * step);
    system.b[i][i] = radius * radius;
  }
  const Solution solution = solve(system, 5);
  expect_eigenvalues(solution, dense_eigenvalues(system, 5, kCharge * kCharge));
  EXPECT_LE(solution.steps, 150);
}

// A nearly flat triangle ties a vertex to the mean of two others, with a huge weight.
TEST(Hard, SliversMakeTheSolverFactorizeTheFinestLevel) {
  constexpr int kSide = 40;
  System system = laplacian(2, kSide);
  for (int i = kSide + 1; i + kSide + 1 < system.size(); ++i) {
    if (hashed_uniform(i, 5) < 0.9) continue;
    const int reach = hashed_uniform(i, 6) > 0 ? 1 : kSide;
    const std::pair<int, double> sliver[] = {{i - reach, 0.5}, {i, -1.0}, {i + reach, 0.5}};
    for (const auto& [row, x] : sliver)
      for (const auto& [column, y] : sliver) system.a[row][column] += 1e5 * x * y;
  }
  const Handle<EPS> eps = make_eps(distribute(system.a), distribute(system.b), "-eps_nev 6");
  const Solution solution = solve(eps);
  expect_eigenvalues(solution, dense_eigenvalues(system, 6), 1e-8);
  EXPECT_LE(solution.steps, 30);
  EXPECT_TRUE(
      contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), "finest level is solved directly"));
}

}  // namespace
}  // namespace gamblet::test
