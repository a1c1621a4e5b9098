// Boundary conditions, as codes impose them.
#include <algorithm>

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

Whole with_boundary_diagonal(Whole matrix, const System& system, double diagonal, bool keep_columns = false) {
  for (int i = 0; i < system.size(); ++i) {
    for (auto& [j, x] : matrix[i])
      if (system.on_boundary[i] || (system.on_boundary[j] && !keep_columns)) x = i == j ? diagonal : 0.0;
  }
  return matrix;
}

class Boundaries : public TwoSizes {
 protected:
  System with_diagonals(double of_a, double of_b, bool keep_columns = false) const {
    return {with_boundary_diagonal(full_.a, full_, of_a, keep_columns),
            with_boundary_diagonal(full_.b, full_, of_b, keep_columns)};
  }
  static Values eliminated(int count = kWanted) { return dense_eigenvalues(rough_pair(GetParam()), count); }

  System full_ = rough_with_boundary(GetParam());
};

TEST_P(Boundaries, MasslessRowsAddNoEigenvalues) {
  for (const double mass : {0.0, 1e-300}) expect_eigenvalues(solve(with_diagonals(1, mass), kWanted), eliminated());
}

TEST_P(Boundaries, RowsWithOnesAreTruePairsUnlessSkipped) {
  const System system = with_diagonals(1, 1);
  const int rows = 4 * GetParam() + 4;
  Values expected(rows, 1.0);
  for (const double value : eliminated(3)) expected.push_back(value);
  const Handle<EPS> eps = make_eps(distribute(system.a), distribute(system.b), text("-eps_nev ", rows + 3));
  expect_eigenvalues(solve(eps), expected);
  EXPECT_TRUE(
      contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), text("decoupled rows: ", rows)));
  expect_eigenvalues(solve(system, kWanted), Values(kWanted, 1.0));
  expect_eigenvalues(solve(system, kWanted, "-eps_gambletmlc_skip_decoupled"), eliminated());
}

TEST_P(Boundaries, DecoupledEigenvaluesTakeTheirPlaceAmongTheRest) {
  Values expected = eliminated();
  const double between = (expected[1] + expected[2]) / 2;
  std::fill(expected.begin() + 2, expected.end(), between);
  expect_eigenvalues(solve(with_diagonals(between, 1), kWanted), expected);
}

TEST_P(Boundaries, APenaltyActsAsEliminationAndLoosensNothing) {
  for (int i = 0; i < full_.size(); ++i) full_.a[i][i] += full_.on_boundary[i] ? 1e30 : 0.0;
  const Solution solution = solve(full_, kWanted);
  expect_eigenvalues(solution, eliminated());
  EXPECT_LE(solution.residual, 1e-8);
  EXPECT_LE(solution.steps, 2 * solve(rough_pair(GetParam()), kWanted).steps);
}

TEST_P(Boundaries, ZeroedRowsWithTheirColumnsKeptActAsElimination) {
  for (const double mass : {0.0, 1.0}) expect_eigenvalues(solve(with_diagonals(1, mass, true), kWanted), eliminated());
  for (const char* solver : {"cg", "gmres -ksp_pc_side right", "bcgs -ksp_pc_side right"})
    EXPECT_LE(iterations(with_diagonals(1, 0, true), text("-ksp_type ", solver)), 20) << solver;
}

TEST_P(Boundaries, PureNeumannHasOneZero) {
  Values expected = dense_eigenvalues(full_, kWanted, 1);
  expected[0] = 0;
  expect_eigenvalues(solve(full_, kWanted), expected);

  const Handle<Mat> a = distribute(full_.a);
  Handle<MatNullSpace> constants;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  check(MatSetNullSpace(a, constants));
  EXPECT_LE(iterations(make_ksp(a)), 20);
}

TEST_P(Boundaries, AFreeElasticBodyHasItsRigidModes) {
  for (const Mesh& mesh : {Mesh{2, GetParam() * 2 / 3}, Mesh{3, GetParam() / 8 + 2}}) {
    const System body = elasticity(mesh, rough(100));
    Values expected = dense_eigenvalues(body, 10, 1);
    std::fill_n(expected.begin(), mesh.dimension == 2 ? 3 : 6, 0.0);
    expect_eigenvalues(solve(body, 10), expected);
    SCOPED_TRACE("with no word of blocks or coordinates");
    expect_eigenvalues(solve({body.a, body.b}, 10), expected);
  }
}

INSTANTIATE_TEST_SUITE_P(, Boundaries, kTwoSizes);

}  // namespace
}  // namespace gamblet::test
