// What multilevel correction would refuse, Krylov-Schur answers on the same EPS.
#include <iomanip>

#include "io/eigenpairs.hpp"
#include "parallel/convert.hpp"
#include "parallel/factorization.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

std::string reason_of(EPS eps) {
  EPSType solver = nullptr;
  const char* reason = nullptr;
  check(EPSGambletMLCGetSolver(eps, &solver, &reason));
  EXPECT_STREQ(solver, *reason != 0 ? EPSKRYLOVSCHUR : EPSGAMBLETMLC);
  EXPECT_EQ(contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }),
                     text("handed over to krylovschur. ", reason)),
            *reason != 0);
  return reason;
}

void expect_handed_over(EPS eps, const char* reason, const Values& expected) {
  const Solution solution = solve(eps);
  EXPECT_GT(solution.reason, 0);
  EXPECT_TRUE(contains(reason_of(eps), reason));
  ASSERT_EQ(solution.values.size(), expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k)
    EXPECT_NEAR(solution.values[k], expected[k], 1e-7 * std::abs(expected[k])) << k;
}

Values closest(Values values, double target, int count) {
  std::sort(values.begin(), values.end(),
            [&](double x, double y) { return std::abs(x - target) < std::abs(y - target); });
  values.resize(count);
  return values;
}

class HandingOver : public testing::Test {
 protected:
  Handle<EPS> make(const std::string& options) const {
    return make_eps(a_, b_, "-eps_gen_hermitian -eps_nev 3 " + options);
  }

  static inline const System kSystem = rough_pair(36);
  Handle<Mat> a_ = distribute(kSystem.a);
  Handle<Mat> b_ = distribute(kSystem.b);
  static const Values& all() {
    static const Values kValues = dense_eigenvalues(kSystem, kSystem.size());
    return kValues;
  }
  static Values top() { return {all().rbegin(), all().rbegin() + 3}; }
  static Values bottom() { return {all().begin(), all().begin() + 3}; }
};

TEST_F(HandingOver, TheRoughEndAndBack) {
  const Handle<EPS> eps = make("-eps_largest_real -pc_gamblet_smooth_steps 3,3");
  expect_handed_over(eps, "smooth", top());
  check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  expect_eigenvalues(solve(eps), bottom());
  EXPECT_EQ(reason_of(eps), "");
  PetscInt steps = 0;
  check(PCGambletGetSmoothSteps(pc_of(eps), &steps, nullptr));
  EXPECT_EQ(steps, 3);
}

// The second is an eigenvalue, to the last digit.
TEST_F(HandingOver, AnInteriorTarget) {
  for (const double target : {0.3 * all()[700] + 0.7 * all()[701], all()[900]})
    for (const char* st : {"", " -st_pc_type gamblet", " -st_ksp_type preonly -st_pc_type jacobi"})
      expect_handed_over(make(text("-eps_target ", std::setprecision(17), target, st)), "interior",
                         closest(all(), target, 3));
}

TEST_F(HandingOver, AnInteriorInterval) {
  if (!has_fast_inertia()) GTEST_SKIP() << "this build does not slice";
  const Handle<EPS> eps =
      make(text("-eps_interval ", (all()[999] + all()[1000]) / 2, ",", (all()[1009] + all()[1010]) / 2));
  expect_handed_over(eps, "interior", {all().begin() + 1000, all().begin() + 1010});
  PetscInt shifts = 0;
  double* places = nullptr;
  PetscInt* counts = nullptr;
  check(EPSKrylovSchurGetInertias(eps, &shifts, &places, &counts));
  EXPECT_EQ(counts[0], 1000);
  check(PetscFree(places));
  check(PetscFree(counts));
  check(EPSSetInterval(eps, 0, 1.001 * all()[2]));
  expect_eigenvalues(solve(eps), bottom());
}

TEST_F(HandingOver, KeepsTheProgramsOwnStAndPc) {
  const double target = 0.3 * all()[700] + 0.7 * all()[701];
  Handle<EPS> eps;
  ST st = nullptr;
  PetscScalar antishift = 0;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, a_, b_));
  check(EPSSetProblemType(eps, EPS_GHEP));
  check(EPSSetTarget(eps, target));
  check(EPSGetST(eps, &st));
  check(STSetType(st, STCAYLEY));
  check(STCayleySetAntishift(st, 7));
  PC theirs = pc_of(eps);
  check(KSPSetType(ksp_of(eps), KSPPREONLY));
  check(PCSetType(theirs, PCREDUNDANT));
  const Options options("-eps_type gambletmlc -pc_type gamblet -eps_nev 3");
  check(EPSSetFromOptions(eps));
  expect_handed_over(eps, "interior", closest(all(), target, 3));
  check(STCayleyGetAntishift(st, &antishift));
  EXPECT_EQ(antishift, 7.0);
  EXPECT_EQ(pc_of(eps), theirs);
}

TEST_F(HandingOver, HonoursMonitorsAndSpaces) {
  const Handle<EPS> first = make("-eps_largest_real");
  solve(first);
  const Handle<Vec> known = found_vector(first, 0);
  Vec space = known;
  const Handle<EPS> eps = make("-eps_largest_real -eps_nev 2");
  int calls = 0;
  const auto count = [](EPS, PetscInt, PetscInt, PetscScalar*, PetscScalar*, PetscReal*, PetscInt,
                        void* sum) -> PetscErrorCode {
    ++*static_cast<int*>(sum);
    return PETSC_SUCCESS;
  };
  check(EPSMonitorSet(eps, count, &calls, nullptr));
  check(EPSSetDeflationSpace(eps, 1, &space));
  expect_handed_over(eps, "smooth", {top()[1], top()[2]});
  EXPECT_GT(calls, 0);
}

TEST_F(HandingOver, FeaturesOfOtherSolvers) {
  const Handle<EPS> compared = make("");
  check(EPSSetEigenvalueComparison(compared, SlepcCompareLargestReal, nullptr));
  expect_handed_over(compared, "comparison", top());
  const double edge = (top()[0] + top()[1]) / 2;
  expect_handed_over(make(text("-eps_nev 2 -rg_type interval -rg_interval_endpoints 0,", edge, ",-1,1")), "region",
                     {top()[1], top()[2]});
  const Handle<EPS> two_sided = make_eps(a_, b_, "-eps_two_sided -eps_nev 3");
  expect_handed_over(two_sided, "two-sided", top());
  const Handle<Vec> left = random_vector(a_, 1);
  check(EPSGetLeftEigenvector(two_sided, 0, left, nullptr));
  EXPECT_NEAR(std::abs(dot(left, found_vector(two_sided, 0))), 1, 1e-6);
}

// As with a transfer between two species, which leaves the eigenvalues of each.
System triangular(const System& first, double factor) {
  System system{first.a, first.b};
  const int n = first.size();
  system.a.resize(at(2, n));
  system.b.resize(at(2, n));
  for (int i = 0; i < n; ++i) {
    for (const auto& [j, x] : first.a[i]) system.a[n + i][n + j] = factor * x;
    for (const auto& [j, x] : first.b[i]) system.a[n + i][j] = -5.0 * (system.b[n + i][n + j] = x);
  }
  return system;
}

TEST(HandedOver, AnUnsymmetricMatrixGetsSlepcsDefaultEnd) {
  const System system = triangular(rough_pair(12), 1.5);
  const Values values = dense_eigenvalues(rough_pair(12), 144);
  expect_handed_over(make_eps(distribute(system.a), distribute(system.b)), "is not", {1.5 * values.back()});
  expect_handed_over(make_eps(distribute(system.a), distribute(system.b), "-st_type sinvert"), "is not",
                     {values.front()});
}

TEST(HandedOver, ADearFactorGivesWayToTheCycle) {
  constexpr int kSide = 20;
  const System system = triangular(laplacian(3, kSide), 1.5);
  const Handle<EPS> eps = make_eps(distribute(system.a), distribute(system.b), "-st_type sinvert -eps_target 0");
  expect_handed_over(eps, "is not", laplacian_eigenvalues(3, kSide, 1));
  EXPECT_TRUE(has_type(pc_of(eps), PCGAMBLET));
}

// Condensing the further unknowns adds B to A.
TEST(HandedOver, AMixedForm) {
  System system = rough_pair(18);
  Values expected = dense_eigenvalues(system, 3);
  const int n = system.size();
  for (int i = 0; i < n; ++i) {
    system.a.emplace_back();
    system.b.emplace_back();
    for (const auto& [j, x] : system.b[i]) system.a[n + i][n + j] = -(system.a[n + i][j] = system.a[j][n + i] = x);
  }
  for (double& value : expected) value += 1;
  const Handle<Mat> a = distribute(system.a);
  const Handle<Mat> b = distribute(system.b);
  expect_handed_over(make_eps(a, b, "-eps_gen_hermitian -eps_nev 3 -eps_target 0"), "saddle-point", expected);
  if (has_fast_inertia()) expect_handed_over(make_eps(a, b, "-eps_gen_hermitian -eps_nev 3"), "saddle-point", expected);
}

TEST(HandedOver, AShellWithNoMatrix) {
  const System system{rough_pair(12).a, {}};
  const Handle<Mat> a = distribute(system.a);
  expect_handed_over(make_eps(shell_of(a), nullptr, "-eps_hermitian -eps_smallest_real"), "no entries",
                     dense_eigenvalues(system, 1));
}

TEST(HandedOver, BrokenInputStaysAnError) {
  Whole a = rough_pair(12).a;
  a[5][6] *= 2;
  EXPECT_TRUE(contains(error_of([&] { solve({a, {}}, 1, "-eps_hermitian -eps_harmonic"); }), "declared Hermitian"));
  a[5][6] = std::nan("");
  EXPECT_TRUE(contains(error_of([&] { solve({a, {}}, 1, "-eps_two_sided"); }), "NaN"));
}

}  // namespace
}  // namespace gamblet::test
