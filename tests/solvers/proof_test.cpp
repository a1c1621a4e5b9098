// The count by inertia that proves an answer, and modes that hide from a cycle.
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

// Solves, and gives the view. The getter must agree with it.
std::string view_after_solve(EPS eps, bool is_proved) {
  EXPECT_GT(solve(eps).reason, 0);
  PetscBool proved = PETSC_FALSE;
  check(EPSGambletMLCGetProved(eps, &proved));
  EXPECT_EQ(proved == PETSC_TRUE, is_proved);
  std::string view = viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); });
  EXPECT_EQ(view.find("proved") != std::string::npos, is_proved) << view;
  return view;
}

// A Laplacian beside a stiff clique, whose one soft mode alternates in sign and has half the Laplacian's lowest value.
System with_soft_clique(int members) {
  System system{laplacian(2, 40).a, {}};
  const int first = system.size();
  const double value = dense_eigenvalues(system, 1).front() / 2;
  system.a.resize(first + members);
  for (int i = 0; i < members; ++i)
    for (int j = 0; j < members; ++j)
      system.a[first + i][first + j] = (i == j ? 1e4 * members + value : 0.0) - ((i + j) % 2 == 0 ? 1e4 : -1e4);
  return system;
}

TEST(Proof, IsGivenUnaskedOnlyWhereItIsCheap) {
  for (const int side : {20, 110}) {
    const System system = rough_pair(side);
    const Handle<EPS> eps = make_eps(distribute(system.a), distribute(system.b), "-eps_nev 3");
    view_after_solve(eps, side == 20);
    check(EPSGambletMLCSetVerify(eps, PETSC_TRUE));
    view_after_solve(eps, true);
    check(EPSGambletMLCSetVerify(eps, PETSC_FALSE));
    EXPECT_TRUE(contains(view_after_solve(eps, false), "-eps_gambletmlc_verify is false"));
  }
}

TEST(Proof, HoldsForTargetsMultipleValuesAndNullModes) {
  const System square = laplacian(2, 30);
  const System free = rough_with_boundary(24);
  const std::string target = text("-eps_nev 2 -eps_target ", 1.01 * dense_eigenvalues(square, 5).back());
  for (const auto& [system, options] : {std::pair(&square, target), {&square, "-eps_nev 2"}, {&free, "-eps_nev 1"}})
    view_after_solve(make_eps(distribute(system->a), distribute(system->b), options + " -eps_gambletmlc_verify"), true);
}

TEST(Proof, HoldsWhereLoneRowsSupplyMostOfTheAnswer) {
  Whole a = laplacian(2, 30).a;
  for (int k = 0; k < 5; ++k) a.push_back({{size_of(a), 1e-6}});
  view_after_solve(make_eps(distribute(a), nullptr, "-eps_nev 6 -eps_gambletmlc_verify"), true);
}

TEST(Proof, SaysWhyThereIsNone) {
  const Handle<Mat> a = distribute(rough_pair(20).a);
  const Handle<EPS> eps = make_eps(a, nullptr, "-eps_gambletmlc_verify");
  const Handle<Vec> constraint = random_vector(a, 1);
  Vec plain = constraint;
  check(EPSSetDeflationSpace(eps, 1, &plain));
  EXPECT_TRUE(contains(view_after_solve(eps, false), "deflation space"));
}

TEST(Proof, MakesTheSolveGoOnUntilAHiddenModeIsFound) {
  const System system = with_soft_clique(60);
  const Handle<EPS> eps = make_eps(distribute(system.a), nullptr, "-eps_nev 3 -eps_tol 1e-5 -eps_gambletmlc_verify");
  const Solution solution = solve(eps);
  expect_eigenvalues(solution, dense_eigenvalues(system, 3), 1e-6);
  EXPECT_LE(solution.steps, 40);
  view_after_solve(eps, true);
}

TEST(StiffGroups, HideNoModeEvenWithoutACount) {
  for (const int members : {2, 3, 5, 20}) {
    const System system = with_soft_clique(members);
    expect_eigenvalues(solve(system, 3, "-eps_tol 1e-5 -eps_gambletmlc_verify false"), dense_eigenvalues(system, 3),
                       1e-6);
  }
}

}  // namespace
}  // namespace gamblet::test
