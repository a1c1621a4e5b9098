// Units, scalings, orderings and contrast.
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Scales : public TwoSizes {
 protected:
  System system_ = rough_pair(GetParam());
  Values expected_ = dense_eigenvalues(system_, kWanted);
  int steps_ = solve(system_, kWanted).steps;
};

TEST_P(Scales, UnitsChangeNothing) {
  const int count = iterations(system_);
  for (const auto& [of_a, of_b] : {std::pair(1e11, 1e-12), std::pair(1e-40, 1.0), std::pair(1e60, 1e70)}) {
    SCOPED_TRACE(of_a);
    const System scaled{times(system_.a, of_a), times(system_.b, of_b)};
    Values expected = expected_;
    for (double& value : expected) value *= of_a / of_b;
    const Solution solution = solve(scaled, kWanted);
    expect_eigenvalues(solution, expected);
    EXPECT_NEAR(solution.steps, steps_, 2);
    EXPECT_NEAR(iterations(scaled), count, 1);
  }
}

TEST_P(Scales, RescaledUnknownsChangeLittle) {
  for (const double decades : {0.0, 2.0, 12.0}) {
    SCOPED_TRACE(decades);
    const System scaled = rescaled(system_, 1, decades);
    const Solution solution = solve(scaled, kWanted);
    expect_eigenvalues(solution, expected_);
    EXPECT_LE(solution.steps, 2 * steps_);
    EXPECT_LE(iterations(scaled), 25);
  }
}

TEST_P(Scales, ShuffledUnknownsChangeLittle) {
  const Solution solution = solve(shuffled(system_, 1), kWanted);
  expect_eigenvalues(solution, expected_);
  EXPECT_LE(solution.steps, 2 * steps_);
  EXPECT_LE(iterations(shuffled(system_, 1)), 25);
}

TEST_P(Scales, StepsGrowGentlyWithContrast) {
  const auto in_island = [](const Point& x) { return std::sin(19 * x[0]) * std::sin(23 * x[1]) > 0.5; };
  const auto in_channel = [](const Point& x) {
    return std::abs(std::sin(12 * x[1] + std::sin(9 * x[0]))) < 0.3 && std::abs(x[0] - 0.5) < 0.42;
  };
  for (const auto is_stiff : {+in_island, +in_channel}) {
    for (const double contrast : {1e2, 1e6, 1e10}) {
      SCOPED_TRACE(contrast);
      const System system = interior(diffusion(
          {2, GetParam() + 1}, {[&](int /*element*/, const Point& x) { return is_stiff(x) ? contrast : 1.0; }}));
      const Solution solution = solve(system, kWanted);
      // The entries' own rounding moves the eigenvalues by the contrast times the unit roundoff times the nodes.
      expect_eigenvalues(solution, dense_eigenvalues(system, kWanted), 1e-9 + contrast * kEpsilon * system.size());
      EXPECT_LE(solution.steps, 2 * steps_);
      EXPECT_LE(iterations(system), 25);
    }
  }
}

TEST(Numbering, ThatScattersNeighboursOverTheRanksCostsLittle) {
  const System system = rough_pair(150);
  EXPECT_LE(iterations(shuffled(system, 1)), 2.5 * iterations(system));
  expect_eigenvalues(solve(shuffled(laplacian(2, 100), 1), kWanted, "-eps_max_it 30"),
                     laplacian_eigenvalues(2, 100, kWanted));
}

INSTANTIATE_TEST_SUITE_P(, Scales, kTwoSizes);

}  // namespace
}  // namespace gamblet::test
