// The three correctors, the choice between them, and the renumbering of scattered rows.
#include <random>

#include "io/eigenpairs.hpp"
#include "parallel/factorization.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

std::string view_of_eps(EPS eps) {
  return viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); });
}

void expect_corrector(const System& system, const std::string& options, const Values& expected, const char* name) {
  SCOPED_TRACE(options);
  const Handle<EPS> eps =
      make_eps(distribute(system.a), distribute(system.b), text("-eps_nev ", expected.size(), " ", options));
  const Solution solution = solve(eps);
  expect_eigenvalues(solution, expected);
  EXPECT_LE(solution.steps, 60);
  EXPECT_TRUE(contains(view_of_eps(eps), name));
}

// Electrons on a disordered square lattice.
System disordered(int side) {
  System system{Whole(at(side, side)), {}};
  for (int i = 0; i < system.size(); ++i) {
    if (i % side > 0) connect(system.a, i, i - 1);
    if (i >= side) connect(system.a, i, i - side);
  }
  for (int i = 0; i < system.size(); ++i) system.a[i][i] = 6 * hashed_uniform(i, 0);
  return system;
}

TEST(Correctors, EachCanBeNamed) {
  const System system = laplacian(2, 36);
  const Values expected = laplacian_eigenvalues(2, 36, kWanted);
  expect_corrector(system, "-eps_gambletmlc_corrector polynomial", expected, "corrector: a polynomial");
  expect_corrector(system, "-eps_gambletmlc_corrector cycle", expected, "corrector: the gamblets' cycle");
  expect_corrector(system, "-eps_gambletmlc_corrector factor", expected,
                   "corrector: a factor, since that was asked for");
}

TEST(Correctors, AStrongPotentialGetsThePolynomial) {
  const System system = disordered(36);
  expect_corrector(system, "", dense_eigenvalues(system, 12, 20), "since the spectrum is narrow");
  expect_corrector(laplacian(2, 36), "", laplacian_eigenvalues(2, 36, 3), "corrector: the gamblets' cycle");
}

// A ring with random chords, and then some lone edges.
System small_world(int vertices, int lone_edges) {
  System graph{Whole(vertices + 2 * lone_edges), {}};
  for (int i = 0; i < vertices; ++i) {
    connect(graph.a, i, (i + 1) % vertices);
    connect(graph.a, i, (i + 2 + static_cast<int>(mixed_bits(i, 0) % (vertices - 3))) % vertices);
  }
  for (int i = vertices; i < graph.size(); i += 2) connect(graph.a, i, i + 1);
  return graph;
}

TEST(Correctors, ASmallWorldGetsThePolynomial) {
  for (const int lone_edges : {0, 3}) {
    const System graph = small_world(1200, lone_edges);
    expect_corrector(graph, "-eps_gambletmlc_verify false", dense_eigenvalues(graph, 6, 1), "corrector: a polynomial");
  }
}

TEST(Correctors, AKnownNullVectorHidesNothingBelowIt) {
  System graph = small_world(1200, 0);
  connect(graph.a, 5, 700, -2.5);
  ASSERT_LT(dense_eigenvalues(graph, 1, 10)[0], -0.01);
  for (const int wanted : {1, 2, 3})
    expect_corrector(graph, "-eps_gambletmlc_verify false", dense_eigenvalues(graph, wanted, 10), "a polynomial");
}

TEST(Correctors, ASlowPolynomialGivesWay) {
  const System system = interior(diffusion({2, 37}, {rough(1e7)}));
  expect_corrector(system, "-eps_gambletmlc_corrector polynomial", dense_eigenvalues(system, 3),
                   "after a polynomial was slow");
}

System copies_of(const System& part, int count) {
  System all;
  for (int first = 0; first < count * part.size(); first += part.size()) {
    for (const auto& [whole, piece] : {std::pair(&all.a, &part.a), std::pair(&all.b, &part.b)}) {
      for (const auto& row : *piece) {
        whole->emplace_back();
        for (const auto& [j, x] : row) whole->back()[first + j] = x;
      }
    }
  }
  return all;
}

Solution solve_by_factor(const System& system, int wanted) {
  return solve(system, wanted, "-eps_gambletmlc_corrector factor -eps_gambletmlc_verify false -eps_tol 1e-6");
}

TEST(FactorStart, LeavesAFewStepsForAnyNumberOfPairs) {
  if (best_package(false) != Package::kSuiteSparse) GTEST_SKIP() << "this PETSc has no CHOLMOD";
  for (const auto& [wanted, most_steps] : {std::pair(1, 3), std::pair(12, 3), std::pair(70, 10)}) {
    const Solution solution = solve_by_factor(laplacian(2, 40), wanted);
    expect_eigenvalues(solution, laplacian_eigenvalues(2, 40, wanted));
    EXPECT_LE(solution.steps, most_steps) << wanted;
  }
  const System free = elasticity({2, 23}, rough(10));
  const Solution solution = solve_by_factor(free, 12);
  expect_eigenvalues(solution, dense_eigenvalues(free, 12, 1));
  EXPECT_LE(solution.steps, 4);
}

TEST(FactorStart, LosesNoCopyThatItsBlockCannotHold) {
  const Values values = laplacian_eigenvalues(2, 12, 2);
  for (const int copies : {7, 8, 9, 13, 20, 37}) {
    Values expected(copies, values[0]);
    expected.resize(copies + 3, values[1]);
    expect_eigenvalues(solve_by_factor(copies_of(laplacian(2, 12), copies), copies + 3), expected);
  }
}

TEST(FactorStart, WithoutItTheFactorIsRoundedEvenBesideNullModes) {
  if (best_package(false) != Package::kSuiteSparse) GTEST_SKIP() << "this PETSc has no CHOLMOD";
  const char* options = "-eps_gambletmlc_corrector factor";
  const char* rounded = "CHOLMOD, in single precision";
  expect_corrector(copies_of(laplacian(2, 12), 10), options, Values(10, laplacian_eigenvalues(2, 12, 1)[0]), rounded);
  const System two_free = copies_of(diffusion({2, 25}, {rough(10)}), 2);
  const Handle<EPS> eps = make_eps(distribute(two_free.a), distribute(two_free.b), text("-eps_nev 2 ", options));
  const Solution solution = solve(eps);
  ASSERT_EQ(size_of(solution.values), 2);
  EXPECT_LT(std::abs(solution.values[0]) + std::abs(solution.values[1]), 1e-9);
  EXPECT_TRUE(contains(view_of_eps(eps), rounded));
}

TEST(Correctors, BlocksOfNothingButNullModesStayOrthonormal) {
  constexpr int kCopies = 60;
  for (const int cells : {4, 5, 6}) {
    const System system = copies_of({diffusion({2, cells}, {rough(10)}).a, {}}, kCopies);
    const Solution solution = solve(system, 1, "-eps_interval -1e-17,1e-17 -eps_tol 1e-6");
    EXPECT_EQ(size_of(solution.values), kCopies);
    EXPECT_LT(solution.skewness, 1e-8);
  }
}

TEST(Correctors, ManyPairsOfAPlaneProblemGetAFactor) {
  if (best_package(false) != Package::kSuiteSparse || ranks_of(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "needs one rank";
  expect_corrector(laplacian(2, 50), "", laplacian_eigenvalues(2, 50, 80), "corrector: a factor");
}

TEST(Correctors, ANormalizedLaplacianNeedsNoSearchForItsNullVector) {
  System graph{Whole(1200), Whole(1200)};
  for (int i = 1; i < graph.size(); ++i) {
    connect(graph.a, i, i - 1);
    if (i >= 30 && mixed_bits(i, 0) % 3 > 0) connect(graph.a, i, i - 30);
  }
  System normalized{graph.a, {}};
  for (int i = 0; i < graph.size(); ++i) {
    graph.b[i][i] = graph.a[i][i];
    for (auto& [j, x] : normalized.a[i]) x /= std::sqrt(graph.a[i][i] * graph.a[j][j]);
  }
  expect_corrector(normalized, "-eps_gambletmlc_corrector cycle", dense_eigenvalues(graph, 4, 1),
                   "corrector: the gamblets' cycle");
  EXPECT_LE(iterations(normalized), iterations(graph) + 1);
}

TEST(Renumbering, ServesStartVectorsDeflationAndQueries) {
  if (ranks_of(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "a shuffle leaves a rank few neighbours to bring together";
  const System system = shuffled(laplacian(2, 110), 1);
  const Values expected = laplacian_eigenvalues(2, 110, 3);
  const Handle<Mat> a = distribute(system.a);
  const Handle<EPS> eps = make_eps(a, distribute(system.b), "-eps_nev 3 -eps_gen_hermitian");
  const Solution cold = solve(eps);
  expect_eigenvalues(cold, expected);
  EXPECT_LT(cold.residual, 1e-8);
  EXPECT_TRUE(contains(view_of_eps(eps), "renumbered"));
  const Handle<Vec> found[] = {found_vector(eps, 0), found_vector(eps, 1), found_vector(eps, 2)};
  Vec vectors[] = {found[0], found[1], found[2]};
  check(EPSSetDeflationSpace(eps, 1, vectors));
  check(EPSSetDimensions(eps, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  expect_eigenvalues(solve(eps), {expected[1], expected[2]});

  PetscInt levels = 0;
  Mat finest = nullptr;
  check(PCGambletGetLevels(pc_of(eps), &levels));
  check(PCGambletGetLevelOperator(pc_of(eps), levels - 1, &finest));
  EXPECT_LT(distance(times(finest, found[0]), times(a, found[0])), 1e-10);
}

TEST(Renumbering, StaysWithinEachRank) {
  constexpr int kSide = 180;
  const System ordered = laplacian(2, kSide);
  std::vector<int> place(ordered.size());
  const int run = ordered.size() / 6;
  std::iota(place.begin(), place.end(), 0);
  for (auto first = place.begin(); first != place.end(); first += run)
    std::shuffle(first, first + run, std::mt19937(1));
  const System system = transformed(ordered, place, std::vector<Scalar>(place.size(), 1.0));
  expect_corrector(system, "-eps_gen_hermitian", laplacian_eigenvalues(2, kSide, 3), "renumbered");
}

}  // namespace
}  // namespace gamblet::test
