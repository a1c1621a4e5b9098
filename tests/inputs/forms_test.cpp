// Elliptic eigenproblems in another form: a smooth top, scaled rows, and Lagrange multipliers.
#include "io/eigenpairs.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

// The residual is that of the program's own matrices.
Solution by_gamblets(const System& system, int wanted, const std::string& options) {
  Solution solution = solve(system, wanted, options + kOnlyGamblets);
  EXPECT_LE(solution.steps, 60) << options;
  return solution;
}

Values highest(const System& system, int count, double above) {
  Values values = dense_eigenvalues({times(system.a, -1), system.b}, count, above);
  for (double& value : values) value = -value;
  return values;
}

// Of a grid with random weights.
Whole grid_laplacian(int side) {
  Whole laplacian(at(side, side));
  for (int i = 0; i < size_of(laplacian); ++i) {
    if (i % side > 0) connect(laplacian, i, i - 1, 1 + 0.8 * hashed_uniform(i, 0));
    if (i >= side) connect(laplacian, i, i - side, 1 + 0.8 * hashed_uniform(i, 1));
  }
  return laplacian;
}

TEST(SmoothTop, OfAGraphsWeights) {
  System system{times(grid_laplacian(30), -1), Whole(900)};
  for (int i = 0; i < system.size(); ++i) system.b[i][i] = -system.a[i].extract(i).mapped();
  for (const System& pencil : {system, System{system.a, {}}}) {
    const Values expected = highest(pencil, 5, 10);
    for (const std::string& which : {std::string("-eps_largest_real"), text("-eps_target ", 1.001 * expected.front())})
      expect_eigenvalues(by_gamblets(pencil, 5, which + " -eps_gen_hermitian"), expected);
  }
}

TEST(SmoothTop, OfAWaveguideOnElementsOfTwoOrders) {
  for (const int order : {1, 2}) {
    const auto core = [](int /*element*/, const Point& x) {
      return std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.3 ? -2.05e4 : -2e4;
    };
    System system = interior(diffusion({2, 30 / order, order}, {one, core}));
    system.a = times(system.a, -1);
    expect_eigenvalues(by_gamblets(system, 6, "-eps_largest_real -eps_gen_hermitian"), highest(system, 6, 3e4));
  }
}

TEST(SmoothTop, OfACompliance) {
  const System held = diffusion({2, 28}, {one, [](int /*element*/, const Point& /*centre*/) { return 400.0; }});
  Values expected = dense_eigenvalues(held, 4);
  for (double& value : expected) value = 1 / value;
  expect_eigenvalues(by_gamblets({held.b, held.a}, 4, "-eps_largest_real -eps_gen_hermitian"), expected);
}

void expect_true_pairs(const Solution& solution, const Values& expected) {
  EXPECT_GT(solution.reason, 0);
  EXPECT_LE(solution.residual, 1e-8);
  ASSERT_EQ(solution.values.size(), expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k)
    EXPECT_NEAR(solution.values[k], expected[k], 1e-9 * expected[k]) << k;
}

TEST(ScaledRows, OfOneMatrixOrOfBoth) {
  const System pencil = rough_pair(28);
  for (const double decades : {1.0, 6.0}) {
    System lumped{pencil.a, Whole(pencil.size())};
    System divided{pencil.a, {}};
    System both = pencil;
    for (int i = 0; i < pencil.size(); ++i) {
      const double volume = std::pow(10.0, decades * (i % 28) / 28 + 0.2 * hashed_uniform(i, 2));
      lumped.b[i][i] = volume;
      for (auto& entry : divided.a[i]) entry.second /= volume;
      for (Whole* matrix : {&both.a, &both.b})
        for (auto& entry : (*matrix)[i]) entry.second *= i % 5 == 0 ? -volume : volume;
    }
    if (decades < 2) expect_true_pairs(by_gamblets(divided, 5, "-eps_smallest_real"), dense_eigenvalues(lumped, 5));
    expect_true_pairs(by_gamblets(both, 5, "-eps_target 0"), dense_eigenvalues(pencil, 5));
  }
}

TEST(ScaledRows, OfATransitionMatrixGiveUnitVectors) {
  System weights{times(grid_laplacian(28), -1), Whole(784)};
  for (int i = 0; i < weights.size(); ++i) weights.b[i][i] = -weights.a[i].extract(i).mapped();
  Whole walk = weights.a;
  for (int i = 0; i < weights.size(); ++i)
    for (auto& entry : walk[i]) entry.second /= weights.b[i][i];
  const Handle<EPS> eps = make_eps(distribute(walk), nullptr, text("-eps_nev 4 -eps_largest_real", kOnlyGamblets));
  expect_true_pairs(solve(eps), highest(weights, 4, 2));
  EXPECT_NEAR(norm(found_vector(eps, 2)), 1, 1e-12);
}

using Constraint = std::map<int, Scalar>;

// With `twins`, each constraint gets two multipliers.
System bordered(System system, const std::vector<Constraint>& constraints, bool twins = false) {
  for (const Constraint& constraint : constraints) {
    const int first = system.size();
    for (int row = first; row <= first + (twins ? 1 : 0); ++row) {
      system.a.push_back(constraint);
      system.b.emplace_back();
      for (const auto& [j, x] : constraint) system.a[j][row] = conjugate(x);
      if (twins) system.a[row].insert({{row, -3.0}, {2 * first + 1 - row, 3.0}});
    }
  }
  return system;
}

// For constraints that each have one unknown, their last, that no earlier one has: the same pencil in a basis of Ker C.
Values eliminated_by_hand(System system, const std::vector<Constraint>& constraints, int count) {
  system.on_boundary.assign(system.size(), false);
  for (auto constraint = constraints.rbegin(); constraint != constraints.rend(); ++constraint) {
    const auto [slave, pivot] = *constraint->rbegin();
    system.on_boundary[slave] = true;
    for (Whole* matrix : {&system.a, &system.b}) {
      for (const auto& [master, x] : *constraint)
        for (const auto& [j, entry] : master != slave ? (*matrix)[slave] : Constraint{})
          (*matrix)[master][j] -= conjugate(x / pivot) * entry;
      for (Constraint& row : *matrix)
        for (const auto& [master, x] : *constraint)
          if (master != slave && row.count(slave) > 0) row[master] -= x / pivot * row[slave];
    }
  }
  return dense_eigenvalues(interior(system), count);
}

// The right edge follows the left one, with a phase if there are any; and some of it is tied on, in a chain.
std::vector<Constraint> ties(int side) {
  const Scalar phase = kComplex ? std::sqrt(Scalar(-1)) : Scalar(1);
  std::vector<Constraint> constraints;
  for (int y = 0; y + 1 < side; ++y)
    constraints.push_back({{y * side, 0.3 * phase}, {(y + 1) * side, 0.7}, {(y + 2) * side - 1, -1.0}});
  for (int k = 0; k < 4; ++k)
    constraints.push_back({{(side + 1) * side / 2 + k, 2.0}, {(side + 1) * side / 2 + k + 1, -2.0}});
  return constraints;
}

TEST(Multipliers, OfSparseConstraintsComeBack) {
  const System system = rough_pair(26);
  const Values expected = eliminated_by_hand(system, ties(26), 5);
  for (const bool twins : {false, true}) {
    for (const char* which : {"-eps_target 0 -st_type sinvert", "-eps_smallest_real"}) {
      const Solution solution = by_gamblets(bordered(system, ties(26), twins), 5, text("-eps_gen_hermitian ", which));
      expect_true_pairs(solution, expected);
      EXPECT_LT(solution.skewness, 1e-9);
    }
  }
}

TEST(Multipliers, MayRepeatAConstraint) {
  const System system = rough_pair(26);
  std::vector<Constraint> constraints = ties(26);
  const Values expected = eliminated_by_hand(system, constraints, 3);
  constraints.push_back({{351, 1.0}, {355, -1.0}});
  expect_true_pairs(by_gamblets(bordered(system, constraints), 3, "-eps_gen_hermitian"), expected);
}

TEST(Multipliers, OfADenseConstraintComeBack) {
  const System system = rough_with_boundary(18);
  for (const double size : {1.0, 1e4}) {
    std::vector<Constraint> constraints(1);
    for (int i = 0; i < system.size(); ++i) constraints[0][i] = size * (1 + 0.5 * hashed_uniform(i, 0));
    expect_true_pairs(by_gamblets(bordered(system, constraints), 4, "-eps_gen_hermitian"),
                      eliminated_by_hand(system, constraints, 4));
  }
}

TEST(Multipliers, OfBothKindsGoTogether) {
  const System system = rough_pair(20);
  std::vector<Constraint> constraints(1);
  for (int i = 0; i < 205; ++i)
    if (i % 20 != 19) constraints[0][i] = 1;
  constraints.push_back({{3, 1.0}, {300, -1.0}});
  expect_true_pairs(by_gamblets(bordered(system, constraints), 4, "-eps_gen_hermitian"),
                    eliminated_by_hand(system, constraints, 4));
}

}  // namespace
}  // namespace gamblet::test
