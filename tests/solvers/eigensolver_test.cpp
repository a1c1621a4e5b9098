// EPSGAMBLETMLC as one of SLEPc's solvers.
#include "io/eigenpairs.hpp"
#include "models/catalog.hpp"
#include "models/geometric.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Eigensolver : public testing::Test {
 protected:
  Handle<EPS> make(const std::string& options) const { return make_eps(a_, b_, "-eps_nev 6 " + options); }

  System system_ = rough_pair(36);
  Handle<Mat> a_ = distribute(system_.a);
  Handle<Mat> b_ = distribute(system_.b);
  Values expected_ = dense_eigenvalues(system_, 6);
};

TEST(ClosedForm, LaplacianInTwoDimensions) {
  const Solution solution = solve(laplacian(2, 100), 12);
  expect_eigenvalues(solution, laplacian_eigenvalues(2, 100, 12), 1e-11);
  EXPECT_LE(solution.residual, 1e-8);
  EXPECT_LE(solution.steps, 20);
}

TEST(ClosedForm, ManyPairsThroughABoundedBlock) {
  expect_eigenvalues(solve(laplacian(2, 50), 110), laplacian_eigenvalues(2, 50, 110));
}

TEST(ClosedForm, ManyPairsMoveIntoAnyBasisAgainAndAgain) {
  const System system = laplacian(2, 24);
  const Handle<Mat> a = distribute(system.a);
  const Handle<Mat> b = distribute(system.b);
  for (const char* type : {"svec", "vecs", "contiguous", "mat"}) {
    const Handle<EPS> eps = make_eps(a, b, text("-eps_nev 52 -bv_type ", type));
    for (int round = 0; round < 2; ++round) expect_eigenvalues(solve(eps), laplacian_eigenvalues(2, 24, 52));
  }
}

TEST(ShiftedCycle, SavesSteps) {
  const System system = laplacian(2, 160);
  for (const std::string cycle : {"-pc_gamblet_cycle v", "-pc_gamblet_cycle w"}) {
    const Solution shifted = solve(system, 12, cycle);
    expect_eigenvalues(shifted, laplacian_eigenvalues(2, 160, 12));
    EXPECT_LT(shifted.steps, 0.8 * solve_with_plain_cycle(system, 12, cycle).steps) << cycle;
  }
}

// The lowest eigenvalue is the potential.
System weakly_held(double potential) {
  return diffusion({2, 90}, {rough(100), [=](int /*element*/, const Point& /*centre*/) { return potential; }});
}

TEST(SoftMode, ConvergesBeforeTheOtherPairs) {
  const Solution solution = solve(weakly_held(1e-3), 12, text("-eps_max_it ", solve(weakly_held(1), 12).steps));
  ASSERT_FALSE(solution.values.empty());
  EXPECT_NEAR(solution.values.front(), 1e-3, 1e-9);
}

TEST(ShiftedCycle, DoesNoHarmWhereTheLowestValueIsFarBelowTheRest) {
  for (const double potential : {1.0, 1e-1, 1e-2}) {
    const System system = weakly_held(potential);
    const Solution shifted = solve(system, 12);
    EXPECT_EQ(size_of(shifted.values), 12);
    EXPECT_LE(shifted.steps, solve_with_plain_cycle(system, 12).steps + 2) << potential;
  }
}

TEST_F(Eigensolver, EveryVariantAndCycleFindsThePairs) {
  for (const char* options :
       {"", "-eps_gambletmlc_variant plain",
        "-eps_gambletmlc_variant plain -eps_gambletmlc_guards 0 -eps_gambletmlc_level_steps 2",
        "-eps_gambletmlc_variant hybrid -eps_gambletmlc_hybrid_switch 2", "-eps_gambletmlc_variant pinvit",
        "-eps_gambletmlc_guards 0", "-eps_gambletmlc_guards 20 -eps_gambletmlc_level_steps 0",
        "-pc_gamblet_cycle w -pc_gamblet_coarse_size 4", "-pc_gamblet_smoother cg",
        "-pc_gamblet_grid 36,36 -pc_gamblet_exact", "-pc_gamblet_grid 36,36 -pc_gamblet_cholesky -pc_gamblet_radius 3",
        "-st_pc_type gamg", "-st_pc_type bjacobi", "-st_pc_type gamg -eps_gambletmlc_variant plain"}) {
    SCOPED_TRACE(options);
    const Solution solution = solve(make(options));
    expect_eigenvalues(solution, expected_);
    EXPECT_LE(solution.residual, 1e-8);
  }
}

TEST_F(Eigensolver, SolvesAStandardProblem) {
  system_.b.clear();
  expect_eigenvalues(solve(system_, 5), dense_eigenvalues(system_, 5));
}

TEST_F(Eigensolver, HonoursTheTolerance) {
  const Solution loose = solve(make("-eps_tol 1e-3"));
  const Solution tight = solve(make("-eps_tol 1e-11"));
  EXPECT_LE(loose.residual, 1e-3);
  EXPECT_LE(tight.residual, 1e-11);
  EXPECT_LT(loose.steps, tight.steps);
}

TEST_F(Eigensolver, HonoursTheAbsoluteTest) {
  const Handle<EPS> eps = make("-eps_conv_abs -eps_tol 1e-5");
  expect_eigenvalues(solve(eps), expected_);
  const Handle<Vec> x = found_vector(eps, 5);
  const Handle<Vec> residual = times(a_, x);
  check(VecAXPY(residual, -expected_[5], times(b_, x)));
  EXPECT_LE(norm(residual), 1e-5);
}

TEST_F(Eigensolver, CallsTheUsersTestsAndMonitor) {
  struct Calls {
    int monitor = 0;
    int convergence = 0;
  } calls;
  const Handle<EPS> eps = make("");
  const auto monitor = [](EPS, PetscInt, PetscInt, PetscScalar*, PetscScalar*, PetscReal*, PetscInt,
                          void* context) -> PetscErrorCode {
    ++static_cast<Calls*>(context)->monitor;
    return PETSC_SUCCESS;
  };
  const auto never = [](EPS, PetscScalar, PetscScalar, PetscReal, PetscReal* error, void* context) -> PetscErrorCode {
    ++static_cast<Calls*>(context)->convergence;
    *error = 1;
    return PETSC_SUCCESS;
  };
  const auto after_three = [](EPS, PetscInt steps, PetscInt, PetscInt, PetscInt, EPSConvergedReason* reason,
                              void*) -> PetscErrorCode {
    *reason = steps == 3 ? EPS_CONVERGED_USER : EPS_CONVERGED_ITERATING;
    return PETSC_SUCCESS;
  };
  check(EPSMonitorSet(eps, monitor, &calls, nullptr));
  check(EPSSetConvergenceTestFunction(eps, never, &calls, nullptr));
  check(EPSSetStoppingTestFunction(eps, after_three, nullptr, nullptr));
  const Solution solution = solve(eps);
  EXPECT_EQ(solution.reason, EPS_CONVERGED_USER);
  EXPECT_EQ(solution.steps, 3);
  EXPECT_EQ(calls.monitor, 3);
  EXPECT_GE(calls.convergence, 18);
  EXPECT_TRUE(solution.values.empty());
}

TEST_F(Eigensolver, DeflationLeavesTheLaterPairs) {
  const Handle<EPS> eps = make("-eps_tol 1e-10");
  solve(eps);
  const Handle<Vec> first = found_vector(eps, 0);
  const Handle<Vec> third = found_vector(eps, 2);
  Vec space[] = {first, third, first};
  check(EPSSetDeflationSpace(eps, 3, space));
  const Values all = dense_eigenvalues(system_, 8);
  expect_eigenvalues(solve(eps), {all[1], all[3], all[4], all[5], all[6], all[7]});
  check(EPSSetOperators(eps, a_, b_));
  expect_eigenvalues(solve(eps), expected_);
}

TEST_F(Eigensolver, StartVectorsOfAnyKindDoNoHarm) {
  const Handle<EPS> cold = make("");
  const int cold_steps = solve(cold).steps;
  std::vector<Handle<Vec>> exact;
  exact.reserve(6);
  for (int k = 0; k < 6; ++k) exact.push_back(found_vector(cold, k));
  const Handle<Vec> zero = vector_for(a_, [](int /*row*/) { return 0.0; });
  const auto steps_from = [&](std::vector<Vec> start) {
    const Handle<EPS> eps = make("");
    check(EPSSetInitialSpace(eps, size_of(start), start.data()));
    const Solution solution = solve(eps);
    expect_eigenvalues(solution, expected_);
    return solution.steps;
  };
  EXPECT_LE(steps_from({exact.begin(), exact.end()}), cold_steps / 2);
  EXPECT_LE(steps_from({exact[5], exact[5], zero, exact[4], exact[3], exact[3], exact[2], exact[1], exact[0]}),
            cold_steps / 2);
  // Exact vectors that leave out the lowest must not end the search.
  EXPECT_GT(steps_from({exact.begin() + 1, exact.end()}), 1);
  EXPECT_LE(steps_from({zero, zero}), cold_steps);
}

TEST_F(Eigensolver, FollowsChangedMatricesAndSizes) {
  const Handle<EPS> eps = make("");
  solve(eps);
  check(MatAXPY(a_, 2, distribute(system_.a), SAME_NONZERO_PATTERN));
  check(EPSSetOperators(eps, a_, b_));
  check(EPSSetDimensions(eps, 20, PETSC_DEFAULT, PETSC_DEFAULT));
  Values tripled = dense_eigenvalues(system_, 20);
  for (double& value : tripled) value *= 3;
  expect_eigenvalues(solve(eps), tripled);
  const System small = laplacian(2, 25);
  check(EPSSetOperators(eps, distribute(small.a), distribute(small.b)));
  expect_eigenvalues(solve(eps), laplacian_eigenvalues(2, 25, 20));
}

TEST_F(Eigensolver, LevelEigenvaluesFallTowardsTheAnswer) {
  const Handle<EPS> eps = make("-eps_gambletmlc_variant plain -pc_gamblet_coarse_size 30");
  solve(eps);
  PetscInt levels = 0;
  check(EPSGambletMLCGetLevels(eps, &levels));
  ASSERT_GE(levels, 3);
  double before = kInfinity;
  for (PetscInt level = 0; level < levels; ++level) {
    PetscInt count = 0;
    const PetscReal* values = nullptr;
    check(EPSGambletMLCGetLevelEigenvalues(eps, level, &count, &values));
    ASSERT_EQ(count, 6);
    EXPECT_LT(values[0], before);
    before = values[0];
  }
  EXPECT_NEAR(before, expected_[0], 1e-9 * before);
}

// A solve frees the coarse operators.
TEST_F(Eigensolver, HasItsLevelsForQueriesAndSolvesThatFollow) {
  for (const char* options : {"", "-pc_gamblet_smoother chebyshev", "-pc_gamblet_reuse"}) {
    SCOPED_TRACE(options);
    const Handle<EPS> eps = make(std::string("-pc_gamblet_coarse_size 30 ") + options);
    solve(eps);
    PC pc = pc_of(eps);
    PetscInt levels = 0;
    check(PCGambletGetLevels(pc, &levels));
    ASSERT_GE(levels, 3);
    Handle<Mat> expected = Handle<Mat>::share(a_);
    for (PetscInt level = levels - 2; level >= 0; --level) {
      Mat p = nullptr;
      Mat coarse = nullptr;
      check(PCGambletGetLevelInterpolation(pc, level + 1, &p));
      check(PCGambletGetLevelOperator(pc, level, &coarse));
      const Handle<Mat> finer = std::exchange(expected, {});
      check(MatPtAP(finer, p, MAT_INITIAL_MATRIX, 2, expected.out()));
      Handle<Mat> difference;
      double norms[2] = {};
      check(MatDuplicate(expected, MAT_COPY_VALUES, difference.out()));
      check(MatAXPY(difference, -1, coarse, DIFFERENT_NONZERO_PATTERN));
      check(MatNorm(difference, NORM_FROBENIUS, &norms[0]));
      check(MatNorm(expected, NORM_FROBENIUS, &norms[1]));
      EXPECT_LT(norms[0], 1e-10 * norms[1]);
    }
    expect_eigenvalues(solve(eps), expected_);
  }
}

TEST_F(Eigensolver, TakesBareOptionsAndLetsPrefixedOnesWin) {
  const Options options(
      "-pc_type gamblet -eps_type gambletmlc -pc_gamblet_cycle w -pc_gamblet_smooth_steps 1 "
      "-st_pc_gamblet_smooth_steps 3 -eps_nev 6");
  Handle<EPS> eps;
  Handle<KSP> other;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, a_, b_));
  check(EPSSetFromOptions(eps));
  expect_eigenvalues(solve(eps), expected_);
  EXPECT_EQ(options.unused(), 0);
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), "W(3,3) cycle"));
  check(KSPCreate(PETSC_COMM_WORLD, other.out()));
  check(KSPSetFromOptions(other));
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return KSPView(other, viewer); }), "W(1,1) cycle"));
}

TEST_F(Eigensolver, LeavesAnotherBarePcTypeToTheProgram) {
  const Handle<EPS> eps = make("-pc_type jacobi");
  expect_eigenvalues(solve(eps), expected_);
  EXPECT_TRUE(has_type(pc_of(eps), PCGAMBLET));
}

TEST_F(Eigensolver, ReplacesTheShiftAndInvertOfAnExistingProgram) {
  Handle<EPS> eps;
  ST st = nullptr;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, a_, b_));
  check(EPSSetTarget(eps, 0));
  check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  check(EPSGetST(eps, &st));
  check(STSetType(st, STSINVERT));
  check(PCSetType(pc_of(eps), PCLU));
  const Options options("-pc_type gamblet -eps_type gambletmlc -eps_nev 6");
  check(EPSSetFromOptions(eps));
  expect_eigenvalues(solve(eps), expected_);
}

TEST_F(Eigensolver, SlepcsOwnSolversWorkWithGamblet) {
  const std::string common = "-eps_gen_hermitian -st_pc_type gamblet ";
  const Solution lobpcg = solve(make(common + "-eps_type lobpcg -st_ksp_type preonly"));
  expect_eigenvalues(lobpcg, expected_);
  EXPECT_LE(lobpcg.steps, 35);
  expect_eigenvalues(solve(make(common + "-eps_type lobpcg")), expected_);
  expect_eigenvalues(
      solve(make(common + "-eps_type krylovschur -st_type sinvert -eps_target 0 -st_ksp_type cg -st_ksp_rtol 1e-12")),
      expected_);
}

TEST(GeometricLevels, ServeEvenWhereTheCoarsestIsTooSmall) {
  const models::Model model = models::make_model("laplace:32");
  const Handle<EPS> eps = make_eps(model.a, model.b, "-eps_nev 20 -st_pc_type mg -eps_gambletmlc_variant plain");
  models::set_geometric_levels(pc_of(eps), model.grid);
  Values expected = laplacian_eigenvalues(2, 32, 20);
  for (double& value : expected) value /= 4;
  expect_eigenvalues(solve(eps), expected);
  PetscInt counts[2] = {};
  for (const PetscInt level : {0, 1}) check(EPSGambletMLCGetLevelEigenvalues(eps, level, &counts[level], nullptr));
  EXPECT_EQ(counts[0], 0);
  EXPECT_EQ(counts[1], 20);
}

}  // namespace
}  // namespace gamblet::test
