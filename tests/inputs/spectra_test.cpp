// Spectra that trip eigensolvers: zeros, repeats, negative values, hidden modes, and extreme sizes.
#include <algorithm>

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

Values lowest(Values values, int count) {
  std::sort(values.begin(), values.end());
  values.resize(std::min(count, size_of(values)));
  return values;
}

// Of a path, or of a cycle of twice as many vertices.
double path_eigenvalue(int mode, double vertices) {
  return 4 * std::pow(std::sin(PETSC_PI * mode / (2 * vertices)), 2);
}

System chain(int n) {
  System system{Whole(n), {}};
  for (int i = 0; i + 1 < n; ++i) connect(system.a, i, i + 1);
  system.a.front()[0] += 1;
  system.a.back()[n - 1] += 1;
  return system;
}

Values chain_eigenvalues(int n, int count) {
  Values values(std::min(n, count));
  for (int k = 0; k < size_of(values); ++k) values[k] = path_eigenvalue(k + 1, n + 1);
  return values;
}

// The preconditioner magnifies that mode until the corrections are little else.
TEST(Spectra, OneValueFarBelowTheRestHidesNone) {
  constexpr int kSide = 60;
  for (const double lift : {1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-13}) {
    System grid{Whole(at(kSide, kSide)), {}};
    Values values;
    for (int i = 0; i < grid.size(); ++i) {
      if (i % kSide > 0) connect(grid.a, i - 1, i);
      if (i >= kSide) connect(grid.a, i - kSide, i);
      grid.a[i][i] += lift;
      values.push_back(path_eigenvalue(i % kSide, kSide) + path_eigenvalue(i / kSide, kSide) + lift);
    }
    for (const auto& [count, options] : {std::pair(12, ""), {12, "-pc_gamblet_coarse_size 4000"}, {60, ""}}) {
      SCOPED_TRACE(text(lift, " ", count, " ", options));
      const Values expected = lowest(values, count);
      const Solution solution = solve(grid, count, options);
      ASSERT_EQ(size_of(solution.values), count);
      for (int k = 0; k < count; ++k) EXPECT_NEAR(solution.values[k], expected[k], 1e-9 * expected.back());
      EXPECT_LE(solution.steps, 40 + count / 2);
    }
  }
}

TEST(Spectra, TwoPathsAndALoneVertexHaveThreeZeros) {
  for (const int length : {7, 700}) {
    System graph{Whole(at(2, length, 4)), {}};
    Values expected{0.0};
    for (const auto& [first, vertices] : {std::pair(0, length), std::pair(length + 1, length + 3)}) {
      for (int k = 0; k < vertices; ++k) expected.push_back(path_eigenvalue(k, vertices));
      for (int k = 1; k < vertices; ++k) connect(graph.a, first + k - 1, first + k);
    }
    expect_eigenvalues(solve(graph, 7), lowest(expected, 7));
  }
}

TEST(Spectra, ManyComponentsHaveAsManyZeros) {
  System graph{Whole(900), {}};
  for (int i = 0; i < graph.size(); ++i)
    if (i % 30 != 0) connect(graph.a, i - 1, i);
  Values expected(30, 0.0);
  expected.resize(33, path_eigenvalue(1, 30));
  expect_eigenvalues(solve(graph, 33), expected);
}

// Rayleigh-Ritz cannot tell the copies apart. Short paths have a zero each, or if held at their ends, one lowest value.
TEST(Spectra, MoreCopiesThanTheBlockHoldsConverge) {
  for (const auto& [length, size] : {std::pair(3, 2100), {4, 8000}, {10, 4000}}) {
    System free{Whole(size), {}};
    System held{Whole(size), {}};
    for (int i = 0; i < size; ++i) {
      if (i % length == 0 || (i + 1) % length == 0) held.a[i][i] += 1;
      if (i % length == 0) continue;
      connect(free.a, i - 1, i, 1.5 + hashed_uniform(i, 0));
      connect(held.a, i - 1, i);
    }
    for (const int wanted : {12, 60}) {
      SCOPED_TRACE(text(length, " ", wanted));
      const Solution zeros = solve(free, wanted);
      ASSERT_EQ(size_of(zeros.values), wanted);
      for (const double value : zeros.values) EXPECT_LT(std::abs(value), 1e-14);
      EXPECT_LE(zeros.steps, 30 + wanted);
      expect_eigenvalues(solve(held, wanted, "-eps_tol 1e-12"), Values(wanted, path_eigenvalue(1, length + 1)));
    }
  }
}

// With three values in all and an exact inverse, the restart vectors hold exact copies of the second before those of
// the first are all found.
TEST(Spectra, AnExactReserveHidesNoLowerCopies) {
  constexpr int kCopies = 110;
  System system{Whole(3220), {}};
  for (int i = 0; i < system.size(); i += 2) {
    const double lower = i < 2 * kCopies ? 1 : 2;
    connect(system.a, i, i + 1, (3 - lower) / 2);
    for (const int end : {i, i + 1}) system.a[end][end] += lower;
  }
  for (const int wanted : {70, 100})
    expect_eigenvalues(solve(system, wanted, "-st_pc_type redundant -st_redundant_pc_type cholesky"),
                       Values(wanted, 1.0));
}

// Sixty chains that barely touch have bands of sixty values each.
TEST(Spectra, BandsThatAreWiderThanTheBlockConverge) {
  constexpr int kChains = 60;
  constexpr int kLength = 30;
  constexpr double kTouch = 1e-5;
  System system{Whole(at(kChains, kLength)), {}};
  Values expected;
  for (int i = 0; i < system.size(); ++i) {
    if (i % kLength > 0) connect(system.a, i - 1, i);
    if (i % kLength == 0 || (i + 1) % kLength == 0) system.a[i][i] += 1;
    if (i >= kLength) connect(system.a, i - kLength, i, kTouch);
    expected.push_back(path_eigenvalue(i % kLength + 1, kLength + 1) + kTouch * path_eigenvalue(i / kLength, kChains));
  }
  expect_eigenvalues(solve(system, 130, "-eps_max_it 100"), lowest(expected, 130));
}

TEST(Spectra, ACycleHasEveryCopy) {
  for (const int n : {20, 2000}) {
    System cycle{Whole(n), {}};
    Values expected;
    for (int i = 0; i < n; ++i) {
      connect(cycle.a, i, (i + 1) % n);
      expected.push_back(path_eigenvalue(i, n / 2.0));
    }
    for (const int wanted : {5, 6}) expect_eigenvalues(solve(cycle, wanted), lowest(expected, wanted));
  }
}

TEST(Spectra, ACubeHasEveryCopy) {
  for (const auto& [n, wanted] : {std::pair(7, 8), std::pair(14, 17)})
    expect_eigenvalues(solve(laplacian(3, n), wanted), laplacian_eigenvalues(3, n, wanted));
}

class Potentials : public TwoSizes {};

TEST_P(Potentials, ThatAreNegativeGiveNegativeEigenvalues) {
  const Field everywhere = [](int /*element*/, const Point& /*centre*/) { return -700.0; };
  const Field wells = [](int element, const Point& /*centre*/) {
    return hashed_uniform(element, 3) > 0.9 ? -2e4 : 0.0;
  };
  const Field slightly = [](int /*element*/, const Point& /*centre*/) { return -100.0; };
  for (const Field& potential : {everywhere, wells, slightly}) {
    const System system = interior(diffusion({2, GetParam() + 1}, {rough(), potential}));
    const Values expected = dense_eigenvalues(system, 8, 2e4);
    ASSERT_LT(expected.front(), 0);
    expect_eigenvalues(solve(system, 8), expected);
  }
}

INSTANTIATE_TEST_SUITE_P(, Potentials, kTwoSizes);

// A chain with the constant potential 1 and one site that is lower by `depth` binds a state of energy
// 3 - sqrt(4 + depth^2), just below the band. A light link hides the well from its neighbours altogether.
TEST(Spectra, ATinyDeepWellInALargeDomainIsFound) {
  constexpr int kSites = 20000;
  for (const double depth : {0.5, 1.5, 50.0}) {
    System system = chain(kSites);
    for (int i = 0; i < kSites; ++i) system.a[i][i] += i == 12345 ? 1 - depth : 1.0;
    expect_eigenvalues(solve(system, 1), {3 - std::sqrt(4 + depth * depth)});
  }
  for (const int n : {30, 150}) {
    System system = laplacian(2, n);
    const int hidden = n * (n / 3) + n / 3;
    for (Whole* matrix : {&system.a, &system.b}) matrix->emplace_back();
    system.a.back()[n * n] = system.b.back()[n * n] = 1;
    connect(system.a, hidden, n * n, 1e-13);
    Values expected = laplacian_eigenvalues(2, n, 3);
    expected.insert(expected.begin(), 1.0);
    expect_eigenvalues(solve(system, 4), expected);
  }
}

TEST(Spectra, ALocalizedModeAmongSmoothOnesIsFound) {
  for (const double depth : {7e3, 1e4, 1.5e4}) {
    const Field well = [&](int element, const Point& /*centre*/) { return element == 500 ? -depth : 0.0; };
    const System system = interior(diffusion({2, 37}, {one, well}));
    expect_eigenvalues(solve(system, 4), dense_eigenvalues(system, 4, depth));
  }
}

TEST(Spectra, TinyProblemsGiveAllThatTheyHave) {
  for (const auto& [n, wanted] :
       {std::pair(5, 3), std::pair(5, 5), std::pair(5, 6), std::pair(1, 1), std::pair(1, 4), std::pair(2, 1)})
    expect_eigenvalues(solve(chain(n), wanted), chain_eigenvalues(n, wanted));
}

TEST(Spectra, AQuarterOfAllPairs) {
  expect_eigenvalues(solve(rough_pair(20), 100), dense_eigenvalues(rough_pair(20), 100));
}

TEST(Spectra, TheShiftedCycleSavesStepsFarAboveTheLockedPairs) {
  const System system = laplacian(2, 100);
  const Solution shifted = solve(system, 140);
  expect_eigenvalues(shifted, laplacian_eigenvalues(2, 100, 140));
  EXPECT_LT(shifted.steps, 0.8 * solve_with_plain_cycle(system, 140).steps);
}

TEST(Spectra, ALargeDiagonalMatrix) {
  System system{Whole(100000), {}};
  for (int i = 0; i < system.size(); ++i) system.a[i][i] = static_cast<double>((i * 7919L + 5) % system.size() + 1);
  expect_eigenvalues(solve(system, 4), {1, 2, 3, 4});
  EXPECT_LE(iterations(system), 2);
}

TEST(Spectra, AGridWithManyLoneRows) {
  System system = laplacian(2, 30);
  Values expected = laplacian_eigenvalues(2, 30, 6);
  for (int k = 0; k < 50000; ++k) {
    system.b.push_back({{system.size(), 1.0}});
    system.a.push_back({{system.size(), expected.emplace_back(30.0 * (k + 1))}});
  }
  expect_eigenvalues(solve(system, 6), lowest(expected, 6));
  EXPECT_LE(iterations(system), 15);
}

// A hub that is tied to every vertex of a path adds its weight to each eigenvalue but the zero.
TEST(Spectra, OneDenseRowCausesNoFill) {
  constexpr int kVertices = 5000;
  for (const double weight : {1e-6, 1e-2}) {
    System graph{Whole(kVertices + 1), {}};
    for (int i = 0; i < kVertices; ++i) {
      if (i > 0) connect(graph.a, i - 1, i);
      connect(graph.a, i, kVertices, weight);
    }
    const Handle<EPS> eps = make_eps(distribute(graph.a), nullptr, "-eps_nev 3");
    expect_eigenvalues(solve(eps), {0, weight + path_eigenvalue(1, kVertices), weight + path_eigenvalue(2, kVertices)});
    const std::string view = viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); });
    const std::string label = "operator complexity ";
    EXPECT_LT(std::stod(view.substr(view.find(label) + label.size())), 3);
  }
}

TEST(Spectra, ATooTightToleranceEndsAtTheRoundingError) {
  const Solution solution = solve(rough_pair(36), 6, "-eps_tol 1e-16");
  expect_eigenvalues(solution, dense_eigenvalues(rough_pair(36), 6));
  EXPECT_LE(solution.steps, 60);
  EXPECT_LE(solution.residual, 1e-11);
}

TEST(Spectra, ATooLowLimitGivesATrueReasonAndTheConvergedPairs) {
  const System system = rough_pair(36);
  const Values expected = dense_eigenvalues(system, 12);
  Solution solution = solve(system, 12, text("-eps_max_it ", solve(system, 12).steps - 2));
  EXPECT_EQ(solution.reason, EPS_DIVERGED_ITS);
  ASSERT_TRUE(!solution.values.empty() && solution.values.size() < 12);
  EXPECT_LE(solution.residual, 1e-8);
  for (int k = 0; k < size_of(solution.values); ++k) EXPECT_NEAR(solution.values[k] / expected[k], 1, 1e-9);
}

}  // namespace
}  // namespace gamblet::test
