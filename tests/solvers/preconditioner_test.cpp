// PCGAMBLET as a preconditioner.
#include "parallel/collective.hpp"
#include "plugin/pc_state.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Cycles : public testing::TestWithParam<const char*> {
 protected:
  Handle<Mat> a_ = distribute(rough_pair(40).a);
  Handle<KSP> ksp_ = make_ksp(a_, GetParam());
};

TEST_P(Cycles, AreSymmetricAndPositive) {
  const Handle<Vec> x = random_vector(a_, 1);
  const Handle<Vec> y = random_vector(a_, 2);
  const Handle<Vec> mx = apply(pc_of(ksp_), x);
  const Handle<Vec> my = apply(pc_of(ksp_), y);
  ASSERT_GT(std::real(dot(x, mx)), 0);
  // The cycle's matrices are rounded to single precision.
  EXPECT_LT(std::abs(dot(y, mx) - dot(my, x)), 1e-6 * std::sqrt(std::real(dot(x, mx) * dot(y, my))));
}

TEST_P(Cycles, LetConjugateGradientsConverge) {
  // Richardson's one step length cannot suit a rough coefficient.
  const bool is_richardson = std::string(GetParam()).find("richardson") != std::string::npos;
  EXPECT_LE(iterations(is_richardson ? laplacian(2, 40) : rough_pair(40), GetParam()), 30);
}

INSTANTIATE_TEST_SUITE_P(, Cycles,
                         testing::Values("", "-pc_gamblet_cycle w -pc_gamblet_coarse_size 10",
                                         "-pc_gamblet_smooth_steps 1,1", "-pc_gamblet_measurement average",
                                         "-pc_gamblet_radius 2", "-pc_gamblet_smoother chebyshev",
                                         "-pc_gamblet_smoother richardson",
                                         "-pc_gamblet_grid 40,40 -pc_gamblet_radius 2", "-pc_gamblet_exact",
                                         "-pc_gamblet_grid 40,40 -pc_gamblet_cholesky -pc_gamblet_radius 2",
                                         "-pc_gamblet_coarse_size 5000"));

// Terms with a long reach and both signs make the dropped entries count.
TEST(Preconditioner, IncompleteCholeskyIsShiftedAfterABreakdown) {
  System system = laplacian(2, 24);
  for (int i = 25; i + 25 < system.size(); ++i)
    for (const int row : {i - 25, i, i + 1, i + 24})
      for (const int column : {i - 25, i, i + 1, i + 24})
        system.a[row][column] += i % 3 == 0 ? 0.0 : 1e3 * hashed_uniform(row, i) * hashed_uniform(column, i);
  const Handle<KSP> ksp = make_ksp(distribute(system.a), "-pc_gamblet_grid 24,24 -pc_gamblet_cholesky");
  EXPECT_LT(iterations(ksp), 1000);
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); }), "after a breakdown"));
}

TEST(Preconditioner, ConjugateGradientSmootherServesFlexibleSolvers) {
  for (const char* solver : {"fgmres", "gcr", kComplex ? "fbcgs" : "fcg"})
    EXPECT_LE(iterations(rough_pair(40), text("-pc_gamblet_smoother cg -ksp_type ", solver)), 25) << solver;
}

TEST(Preconditioner, IterationsHardlyGrowWithTheGridOrTheRanks) {
  const System large = rough_pair(128);
  const int small_count = iterations(rough_pair(32));
  const int serial_count = iterations(large, "", {PETSC_COMM_SELF});
  const int count = iterations(large);
  EXPECT_LE(count, 25);
  EXPECT_LE(count, 1.5 * small_count);
  EXPECT_LE(count, 1.5 * serial_count);
  EXPECT_LE(iterations(interior(diffusion({3, 17}, {rough()}))), 25);
}

TEST(Preconditioner, TakesANegativeDefiniteMatrix) {
  System system = rough_pair(30);
  const int count = iterations(system);
  system.a = times(system.a, -1);
  EXPECT_EQ(iterations(system), count);
  system.a.push_back({{system.size(), 1.0}});
  EXPECT_LE(iterations(system, "-ksp_type gmres -ksp_pc_side right"), count + 1);
}

TEST(Preconditioner, BlocksGiveWhatTheirColumnsGive) {
  const Handle<Mat> a = distribute(rough_pair(30).a);
  const Handle<PC> pc = make_pc(a);
  PetscInt rows = 0;
  check(MatGetLocalSize(a, &rows, nullptr));
  for (const PetscInt columns : {1, 3, 16, 21}) {
    Handle<Mat> b;
    Handle<Mat> x;
    check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, columns, nullptr, b.out()));
    check(MatSetRandom(b, nullptr));
    check(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
    check(PCMatApply(pc, b, x));
    const Handle<Vec> load = random_vector(a, 0);
    const Handle<Vec> column = random_vector(a, 0);
    for (PetscInt c = 0; c < columns; ++c) {
      check(MatGetColumnVector(b, load, c));
      check(MatGetColumnVector(x, column, c));
      EXPECT_LT(distance(column, apply(pc, load)), 1e-12) << c << " of " << columns;
    }
  }
}

TEST(Preconditioner, TransposeIsTheTransposeOfAnUnsymmetricCycle) {
  const Handle<Mat> a = distribute(rescaled(rough_pair(30), 1, 0).a);
  const Handle<PC> pc = make_pc(a, "-pc_gamblet_smooth_steps 0,2");
  const Handle<Vec> x = random_vector(a, 1);
  const Handle<Vec> y = random_vector(a, 2);
  const Handle<Vec> transposed = random_vector(a, 0);
  check(PCApplyTranspose(pc, y, transposed));
  Scalar products[3] = {};
  check(VecTDot(y, apply(pc, x), &products[0]));
  check(VecTDot(transposed, x, &products[1]));
  check(VecTDot(apply(pc, y), x, &products[2]));
  EXPECT_LT(std::abs(products[0] - products[1]), 1e-5 * std::abs(products[0]));
  EXPECT_GT(std::abs(products[0] - products[2]), 1e-3 * std::abs(products[0]));
}

TEST(Preconditioner, FollowsAChangedMatrixAndAReset) {
  for (const char* options : {"", "-pc_gamblet_reuse"}) {
    const Handle<Mat> a = distribute(rough_pair(40).a);
    const Handle<KSP> ksp = make_ksp(a, options);
    EXPECT_LE(iterations(ksp), 20);
    check(MatScale(a, 1e6));
    check(MatAXPY(a, 1e5, distribute(laplacian(2, 40).a), SAME_NONZERO_PATTERN));
    EXPECT_LE(iterations(ksp), 20) << options;
    const Handle<Vec> x = random_vector(a, 1);
    EXPECT_LT(distance(times(a, apply(pc_of(ksp), times(a, x))), times(a, x)), 0.5) << options;

    const Handle<Mat> other_pattern = distribute(shuffled(rough_pair(40), 1).a);
    check(KSPSetOperators(ksp, other_pattern, other_pattern));
    EXPECT_LE(iterations(ksp), 30) << options;
    const Handle<Mat> other_size = distribute(rough_pair(25).a);
    check(KSPReset(ksp));
    check(KSPSetOperators(ksp, other_size, other_size));
    EXPECT_LE(iterations(ksp), 20) << options;
  }
}

bool keeps_gamblets(KSP ksp) {
  iterations(ksp);
  return contains(viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); }), "made for an earlier matrix");
}

// From here on it keeps what reuse needs.
Handle<KSP> set_up_twice(Mat a, const std::string& options = "") {
  Handle<KSP> ksp = make_ksp(a, options);
  for (const double factor : {2.0, 0.5}) {
    check(MatScale(a, factor));
    check(PCSetUp(pc_of(ksp)));
  }
  return ksp;
}

TEST(Preconditioner, KeepsOnlyItsCycleUntilMoreIsNeeded) {
  const Handle<Mat> a = distribute(rough_pair(40).a);
  const Handle<Vec> x = random_vector(a, 1);
  const Handle<PC> pc = make_pc(a);
  const Handle<Vec> before = apply(pc, x);
  EXPECT_TRUE(PcState::of(pc)->builder()->has_only_cycle());
  PetscInt levels = 0;
  Mat finest = nullptr;
  check(PCGambletGetLevels(pc, &levels));
  check(PCGambletGetLevelOperator(pc, levels - 1, &finest));
  EXPECT_LT(distance(times(finest, x), times(a, x)), 1e-15);
  EXPECT_EQ(distance(apply(pc, x), before), 0);
}

TEST(Preconditioner, KeepsTheGambletsUnaskedWhileTheyFit) {
  for (const std::string options : {"", "-pc_gamblet_reuse false", "-pc_gamblet_coarse_size 200"}) {
    const Handle<Mat> a = distribute(rough_pair(40).a);
    const Handle<KSP> ksp = set_up_twice(a, options);
    EXPECT_FALSE(keeps_gamblets(ksp));
    // Back where it was, the matrix is the very one that the set-up was made for.
    for (const double factor : {2.0, 0.5}) check(MatScale(a, factor));
    EXPECT_FALSE(keeps_gamblets(ksp));
    check(MatScale(a, 3));
    EXPECT_EQ(keeps_gamblets(ksp), options != "-pc_gamblet_reuse false");
    EXPECT_LE(iterations(ksp), 20);
    check(MatAXPY(a, 1e5, distribute(laplacian(2, 40).a), SAME_NONZERO_PATTERN));
    check(MatScale(a, 2));
    EXPECT_FALSE(keeps_gamblets(ksp));
  }
}

// The finest rows hardly change, but the coarse gamblets of the shifted matrix do not add up to the constant.
TEST(Preconditioner, RebuildsWhenALongerTimeStepChangesOnlyTheCoarseLevels) {
  const Handle<Mat> a = distribute(laplacian(2, 100).a);
  double norm = 0;
  check(MatNorm(a, NORM_INFINITY, &norm));
  check(MatShift(a, 0.03 * norm));
  const Handle<KSP> ksp = set_up_twice(a);
  EXPECT_FALSE(keeps_gamblets(ksp));
  check(MatShift(a, -0.03 * norm));
  EXPECT_FALSE(keeps_gamblets(ksp));
}

TEST(Preconditioner, RebuildsAfterASlowSolveWithOldGamblets) {
  const Handle<Mat> a = distribute(rough_pair(40).a);
  const Handle<KSP> ksp = set_up_twice(a);
  check(KSPSetTolerances(ksp, 0.1, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSolve(ksp, random_vector(a, 1), random_vector(a, 2)));
  check(KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  for (const bool is_kept : {true, false}) {
    check(MatScale(a, 2));
    EXPECT_EQ(keeps_gamblets(ksp), is_kept);
  }
}

TEST(Preconditioner, ReuseKeepsTheCells) {
  const auto coarse_rows = [](PC pc) {
    Mat coarsest = nullptr;
    PetscInt rows = 0;
    check(PCGambletGetLevelOperator(pc, 0, &coarsest));
    check(MatGetSize(coarsest, &rows, nullptr));
    return rows;
  };
  const Handle<Mat> other = distribute(laplacian(2, 40).a);
  const Handle<PC> pc = make_pc(distribute(rough_pair(40).a), "-pc_gamblet_reuse");
  const PetscInt before = coarse_rows(pc);
  check(PCSetOperators(pc, other, other));
  EXPECT_EQ(coarse_rows(pc), before);
  EXPECT_NE(coarse_rows(make_pc(other)), before);
}

TEST(Preconditioner, ReuseKeepsTheGambletsUntilTheMatrixHasDrifted) {
  const Handle<Mat> a = distribute(rough_pair(30).a);
  const Handle<PC> pc = make_pc(a, "-pc_gamblet_reuse");
  const auto prewavelet = [&] {
    Handle<Vec> psi = random_vector(a, 0);
    check(PCGambletComputePrewavelet(pc, 0, 50, psi));
    return psi;
  };
  const Handle<Vec> first = prewavelet();
  const Handle<Mat> other = distribute(laplacian(2, 30).a);
  std::vector<bool> kept;
  for (int step = 0; step < 60; ++step) {
    check(MatAXPY(a, 1e-3, other, SAME_NONZERO_PATTERN));
    check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    kept.push_back(distance(prewavelet(), first) == 0);
  }
  EXPECT_TRUE(kept.front());
  EXPECT_FALSE(kept.back());
}

TEST(Preconditioner, ViewTellsTheLevels) {
  const Handle<KSP> ksp = make_ksp(distribute(rough_pair(40).a), "-pc_gamblet_cycle w -pc_gamblet_smooth_steps 3");
  check(KSPSetUp(ksp));
  const std::string view = viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); });
  for (const char* part :
       {"type: gamblet", "W(3,3) cycle", "1600 rows, 13924 nonzeros", "operator complexity", "level 0:"})
    EXPECT_TRUE(contains(view, part));
}

TEST(Preconditioner, SettersActLikeTheirOptions) {
  const Handle<Mat> a = distribute(rough_pair(20).a);
  const Handle<PC> by_options =
      make_pc(a,
              "-pc_gamblet_measurement point -pc_gamblet_radius 2 -pc_gamblet_coarse_size 30 -pc_gamblet_grid 20,20 "
              "-pc_gamblet_cycle w -pc_gamblet_smoother chebyshev -pc_gamblet_smooth_steps 1,3");
  const Handle<PC> pc = make_pc(a);
  const Handle<Vec> x = random_vector(a, 1);
  EXPECT_GT(distance(apply(pc, x), apply(by_options, x)), 1e-3);
  const PetscInt grid[] = {20, 20};
  check(PCGambletSetMeasurement(pc, PC_GAMBLET_MEASUREMENT_POINT));
  check(PCGambletSetRadius(pc, 2));
  check(PCGambletSetCoarseSize(pc, 30));
  check(PCGambletSetGrid(pc, 2, grid));
  check(PCGambletSetCycle(pc, PC_MG_CYCLE_W));
  check(PCGambletSetSmoother(pc, PC_GAMBLET_SMOOTHER_CHEBYSHEV));
  check(PCGambletSetSmoothSteps(pc, 1, 3));
  EXPECT_EQ(distance(apply(pc, x), apply(by_options, x)), 0);
}

}  // namespace
}  // namespace gamblet::test
