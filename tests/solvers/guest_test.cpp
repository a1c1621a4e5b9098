// The program's callbacks, its floating-point settings, and what it is told of a solve.
#include "parallel/convert.hpp"

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Guest : public testing::Test {
 protected:
  static std::string view_of(EPS eps) {
    return viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); });
  }

  System system_ = rough_pair(24);
  Handle<Mat> a_ = distribute(system_.a);
  Handle<Mat> b_ = distribute(system_.b);
};

// Counts the calls in which a subnormal number was flushed to zero.
struct Witness {
  Mat inner = nullptr;
  int calls = 0;
  int flushed = 0;

  void look() {
    const volatile double tiny = std::numeric_limits<double>::min();
    const volatile double half = tiny / 2;
    ++calls;
    flushed += half * 2 == tiny ? 0 : 1;
  }
};

TEST_F(Guest, AShellRunsWithTheProgramsSubnormals) {
  Witness witness{b_};
  const auto multiply = [](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    Witness* seen = nullptr;
    PetscCall(MatShellGetContext(shell, &seen));
    seen->look();
    return MatMult(seen->inner, x, y);
  };
  const Layout rows = layout_of(b_);
  Handle<Mat> shell;
  check(
      MatCreateShell(PETSC_COMM_WORLD, rows.owned(), rows.owned(), rows.total(), rows.total(), &witness, shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(+multiply)));
  expect_eigenvalues(solve(make_eps(a_, shell, "-eps_nev 2")), dense_eigenvalues(system_, 2));
  EXPECT_GT(witness.calls, 50);
  EXPECT_EQ(witness.flushed, 0);
}

// Only one rank reads PETSc's arrays in place. On more, the solve ends on its own copy, and only an old SLEPc objects.
TEST_F(Guest, AMonitorThatInsertsAnEntryGetsAnError) {
  const auto insert = [](EPS, PetscInt, PetscInt, PetscScalar*, PetscScalar*, PetscReal*, PetscInt,
                         void* mat) -> PetscErrorCode {
    Mat a = static_cast<Mat>(mat);
    PetscCall(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    PetscCall(MatSetValue(a, 0, 300, 0.0, INSERT_VALUES));
    PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY);
  };
  const Handle<EPS> eps = make_eps(a_, b_, "-eps_nev 2");
  check(EPSMonitorSet(eps, insert, Mat(a_), nullptr));
  const std::string error = error_of([&] { check(EPSSolve(eps)); });
  const bool reads_in_place = ranks_of(PETSC_COMM_WORLD) == 1;
  if (reads_in_place || SLEPC_VERSION_LT(3, 19, 0) || !error.empty()) {
    EXPECT_TRUE(contains(error, reads_in_place ? "changed a matrix" : "have been modified"));
  }
  check(EPSMonitorCancel(eps));
  check(EPSSetOperators(eps, a_, b_));
  expect_eigenvalues(solve(eps), dense_eigenvalues(system_, 2));
}

TEST_F(Guest, TheLastCallOfAMonitorHasAPairBeyondTheConverged) {
  std::array<PetscInt, 2> last{};
  const auto note = [](EPS, PetscInt, PetscInt converged, PetscScalar*, PetscScalar*, PetscReal*, PetscInt estimates,
                       void* counts) -> PetscErrorCode {
    *static_cast<std::array<PetscInt, 2>*>(counts) = {converged, estimates};
    return PETSC_SUCCESS;
  };
  const Handle<EPS> eps = make_eps(a_, b_, "-eps_nev 4");
  check(EPSMonitorSet(eps, note, &last, nullptr));
  solve(eps);
  EXPECT_EQ(last[0], 4);
  EXPECT_GT(last[1], 4);
}

TEST_F(Guest, TheViewTellsWhatASolveStartedFrom) {
  const Handle<EPS> eps = make_eps(a_, b_, "-eps_nev 2");
  solve(eps);
  EXPECT_TRUE(contains(view_of(eps), "a new set-up and 0 start vectors"));
  EXPECT_FALSE(contains(view_of(eps), "has not been set up"));
  const Handle<Vec> start = random_vector(a_, 1);
  Vec plain = start;
  check(EPSSetInitialSpace(eps, 1, &plain));
  solve(eps);
  EXPECT_TRUE(contains(view_of(eps), "the set-up of an earlier one and 1 start vectors"));
}

TEST_F(Guest, AResetForgetsTheCoordinates) {
  const Handle<KSP> ksp = make_ksp(a_);
  set_coordinates(pc_of(ksp), system_);
  EXPECT_LT(iterations(ksp), 30);
  check(KSPReset(ksp));
  const Handle<Mat> larger = distribute(rough_pair(31).a);
  check(KSPSetOperators(ksp, larger, larger));
  EXPECT_LT(iterations(ksp), 30);
}

TEST_F(Guest, AnErrorLeavesTheFlagForTheInitialGuess) {
  const PetscInt row = 0;
  check(MatZeroRows(a_, 1, &row, 1.0, nullptr, nullptr));
  const Handle<KSP> ksp = make_ksp(a_, "-ksp_max_it 1 -ksp_error_if_not_converged");
  EXPECT_TRUE(contains(error_of([&] { iterations(ksp); }), "DIVERGED_ITS"));
  PetscBool has_guess = PETSC_TRUE;
  check(KSPGetInitialGuessNonzero(ksp, &has_guess));
  EXPECT_EQ(has_guess, PETSC_FALSE);
}

}  // namespace
}  // namespace gamblet::test
