// What PETSc and SLEPc promise of any solver: each setting is honoured, or without a hand-over refused by name.
#include <petsc/private/petscimpl.h>

#include "io/eigenpairs.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Contracts : public testing::Test {
 protected:
  Handle<EPS> make(const std::string& options = "") const {
    return make_eps(a_, b_, "-eps_nev 3 " + options + kOnlyGamblets);
  }

  // As a program that sets its ST before it reads the options.
  Handle<EPS> make_with_st(STType type, double target) const {
    Handle<EPS> eps;
    ST st = nullptr;
    check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
    check(EPSSetOperators(eps, a_, b_));
    check(EPSSetProblemType(eps, EPS_GHEP));
    check(EPSSetTarget(eps, target));
    check(EPSGetST(eps, &st));
    check(STSetType(st, type));
    const Options options(text("-eps_type gambletmlc -pc_type gamblet -eps_nev 3", kOnlyGamblets));
    check(EPSSetFromOptions(eps));
    return eps;
  }

  System system_ = rough_pair(24);
  Handle<Mat> a_ = distribute(system_.a);
  Handle<Mat> b_ = distribute(system_.b);
  Values expected_ = dense_eigenvalues(system_, 3);
};

TEST_F(Contracts, VectorsHaveTheNormOfTheProblemType) {
  for (const auto& [option, in_b] :
       {std::pair("", false), std::pair("-eps_gen_non_hermitian", false), std::pair("-eps_gen_hermitian", true),
        std::pair("-eps_pos_gen_non_hermitian", false), std::pair("-eps_gen_indefinite", false)}) {
    for (const char* solver : {"", " -eps_type krylovschur -st_type sinvert -eps_target 0 -st_pc_type redundant"}) {
      const Handle<EPS> eps = make(text(option, solver));
      check(EPSSolve(eps));
      const Handle<Vec> x = found_vector(eps, 1);
      EXPECT_NEAR(std::real(dot(x, in_b ? times(b_, x) : Handle<Vec>::share(x))), 1, 1e-10) << option << solver;
    }
  }
}

TEST_F(Contracts, SettingsThatOnlyConcernOtherSolversChangeNothing) {
  for (const char* options :
       {"-eps_balance oneside", "-eps_true_residual", "-eps_purify 0", "-eps_ncv 40 -eps_mpd 7", "-bv_type vecs",
        "-bv_type mat", "-st_type cayley -eps_target -1", "-st_shift 1e6", "-st_matmode shell", "-st_ksp_type cg",
        "-st_matmode shell -eps_target -5 -st_pc_type jacobi", "-eps_conv_norm -eps_tol 1e-13"}) {
    SCOPED_TRACE(options);
    expect_eigenvalues(solve(make(options)), expected_);
  }
}

TEST_F(Contracts, WorkingInPlaceLeavesTheMatrixAlone) {
  for (const char* pc : {"gamblet", "gamg"}) {
    PetscObjectState states[2] = {};
    check(PetscObjectStateGet(as_object(Mat(a_)), &states[0]));
    expect_eigenvalues(solve(make(text("-st_matmode inplace -eps_target -3 -st_pc_type ", pc))), expected_);
    check(PetscObjectStateGet(as_object(Mat(a_)), &states[1]));
    EXPECT_EQ(states[0], states[1]);
  }
}

TEST_F(Contracts, APreconditionerThatAnOptionNamesIsKept) {
  const Handle<EPS> eps = make("-st_type sinvert -st_pc_type gamg");
  const Options options("-st_pc_type gamg");
  expect_eigenvalues(solve(eps), expected_);
  EXPECT_TRUE(has_type(pc_of(eps), PCGAMG));
}

TEST_F(Contracts, ANegativeTargetKeepsTheNearNullSpace) {
  const Handle<Vec> modes[2] = {vector_for(a_, [](int i) { return i % 2 == 0 ? std::sqrt(2.0) / 24 : 0.0; }),
                                vector_for(a_, [](int i) { return i % 2 == 1 ? std::sqrt(2.0) / 24 : 0.0; })};
  const Vec vectors[] = {modes[0], modes[1]};
  Handle<MatNullSpace> space;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 2, vectors, space.out()));
  check(MatSetNearNullSpace(a_, space));
  const Handle<EPS> eps = make("-eps_target -1");
  expect_eigenvalues(solve(eps), expected_);
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), "near-null vectors: 2"));
}

TEST_F(Contracts, AShellSTAndTheTargetOfAnInvertingOneAreNotIgnored) {
  EXPECT_TRUE(contains(error_of([&] { solve(make_with_st(STSHELL, 0)); }), "shell ST"));
  EXPECT_TRUE(contains(error_of([&] { solve(make_with_st(STSINVERT, 1e9)); }), "-eps_target 1e+09"));
}

TEST_F(Contracts, WhatCannotBeHonouredIsRefusedByName) {
  for (const auto& [options, name] :
       {std::pair("-eps_two_sided", "two-sided"), std::pair("-eps_harmonic", "extraction"),
        std::pair("-rg_type ellipse -rg_ellipse_radius 5", "region"), std::pair("-eps_largest_imaginary", "imaginary")})
    EXPECT_TRUE(contains(error_of([&, options = options] { solve(make(options)); }), name));
  const Handle<EPS> eps = make();
  check(EPSSetEigenvalueComparison(eps, SlepcCompareLargestReal, nullptr));
  EXPECT_TRUE(contains(error_of([&] { solve(eps); }), "comparison function"));
}

TEST_F(Contracts, AnotherSolverGetsBackWhatTheProgramHadSet) {
  const Handle<EPS> eps = make_with_st(STSINVERT, -1);
  expect_eigenvalues(solve(eps), expected_);
  check(EPSSetType(eps, EPSKRYLOVSCHUR));
  check(PCSetType(pc_of(eps), PCREDUNDANT));
  expect_eigenvalues(solve(eps), expected_);
  ST st = nullptr;
  check(EPSGetST(eps, &st));
  EXPECT_TRUE(has_type(st, STSINVERT));
}

#if PETSC_VERSION_LT(3, 24, 0)
TEST_F(Contracts, TheProgramsPreSolveIsCalled) {
  static int calls = 0;
  const Handle<KSP> ksp = make_ksp(a_);
  check(PCSetPreSolve(pc_of(ksp), [](PC, KSP) -> PetscErrorCode {
    ++calls;
    return PETSC_SUCCESS;
  }));
  iterations(ksp);
  EXPECT_EQ(calls, 1);
}
#endif

TEST_F(Contracts, TrappedFloatingPointExceptionsDoNotFire) {
  system_.a[100][100] *= -1;
  const Values expected = dense_eigenvalues(system_, 2, 1e9);
  const Handle<EPS> eps = make_eps(distribute(system_.a), b_, "-eps_nev 2");
  check(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  const PetscErrorCode code = EPSSolve(eps);
  check(PetscFPTrapPop());
  check(code);
  expect_eigenvalues(solve(eps), expected, 1e-6);
}

}  // namespace
}  // namespace gamblet::test
