// Bad input: an error on every rank that names the cause, with the matrices untouched and the solver usable again.
#include <petsc/private/petscimpl.h>

#include "parallel/convert.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Errors : public TwoSizes {
 protected:
  void expect_refusal(Mat a, Mat b, const std::string& cause) {
    const Handle<EPS> eps = make_eps(a, b, "-eps_nev 3 -eps_gen_hermitian");
    PetscObjectState states[2] = {};
    check(PetscObjectStateGet(as_object(a), &states[0]));
    EXPECT_TRUE(contains(error_of([&] { solve(eps); }), cause));
    check(PetscObjectStateGet(as_object(a), &states[1]));
    EXPECT_EQ(states[0], states[1]);
    check(EPSSetOperators(eps, a_, b_));
    expect_eigenvalues(solve(eps), dense_eigenvalues(system_, 3));
  }

  void expect_linear_refusal(Mat a, const std::string& cause) {
    const Handle<KSP> strict = make_ksp(a, "-ksp_error_if_not_converged");
    EXPECT_TRUE(contains(error_of([&] { check(KSPSetUp(strict)); }), cause));
    const Handle<KSP> ksp = make_ksp(a);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPSolve(ksp, random_vector(a, 1), random_vector(a, 2)));
    check(KSPGetConvergedReason(ksp, &reason));
    EXPECT_EQ(reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return KSPView(ksp, viewer); }), cause));
    check(KSPSetOperators(ksp, a_, a_));
    EXPECT_LE(iterations(ksp), 20);
  }

  // The last rank owns this row.
  Handle<Mat> with_entry(Whole matrix, int offset, Scalar value) const {
    matrix[row_][row_ + offset] = value;
    return distribute(matrix);
  }

  System system_ = rough_pair(GetParam());
  Handle<Mat> a_ = distribute(system_.a);
  Handle<Mat> b_ = distribute(system_.b);
  int row_ = system_.size() - 5;
};

TEST_P(Errors, EntriesThatAreNotFinite) {
  for (const double bad : {std::nan(""), kInfinity}) {
    expect_refusal(with_entry(system_.a, 0, bad), b_, text("A has a NaN or Inf entry at row ", row_));
    expect_refusal(a_, with_entry(system_.b, 1, bad), "B has a NaN or Inf entry");
    expect_linear_refusal(with_entry(system_.a, 1, bad), "NaN or Inf");
  }
}

TEST_P(Errors, AsymmetryBeyondRounding) {
  const Scalar entry = system_.a[row_][row_ + 1];
  expect_refusal(with_entry(system_.a, 1, entry * 1.01), b_, "declared Hermitian; use -eps_gen_non_hermitian");
  expect_refusal(a_, with_entry(system_.b, 1, 0), "The matrix B is not");
  expect_eigenvalues(solve(make_eps(with_entry(system_.a, 1, entry * (1 + 1e-14)), b_, "-eps_nev 3")),
                     dense_eigenvalues(system_, 3));
}

TEST_P(Errors, IndefiniteMass) {
  expect_refusal(a_, with_entry(system_.b, 0, -system_.b[row_][row_]), "B is indefinite");
  Whole b = system_.b;
  b[row_][row_ + 1] = b[row_ + 1][row_] = 1.5 * b[row_][row_];
  expect_refusal(a_, distribute(b), "B is indefinite");
}

TEST_P(Errors, IndefiniteLinearSystem) {
  expect_linear_refusal(with_entry(system_.a, 0, -1), "not positive semidefinite");
}

TEST_P(Errors, WrongSizes) {
  Handle<Mat> wide;
  check(MatCreateDense(PETSC_COMM_WORLD, layout_of(a_).owned(), PETSC_DECIDE, PETSC_DETERMINE, 3, nullptr, wide.out()));
  check(MatSetRandom(wide, nullptr));
  const Handle<PC> pc = make_pc(a_);
  check(PCSetOperators(pc, wide, wide));
  EXPECT_TRUE(contains(error_of([&] { check(PCSetUp(pc)); }), "not square"));
  EXPECT_TRUE(contains(error_of([&] { make_eps(wide, nullptr); }), "square"));
  EXPECT_TRUE(contains(error_of([&] { make_eps(a_, distribute(rough_pair(5).b)); }), "do not match"));
  EXPECT_TRUE(contains(error_of([&] { iterations(system_, "-pc_gamblet_grid 7,7"); }), "does not fit"));
}

INSTANTIATE_TEST_SUITE_P(, Errors, kTwoSizes);

TEST(Refusals, OptionsOutOfRange) {
  const System system = rough_pair(20);
  for (const std::string option :
       {"-pc_gamblet_radius 0", "-pc_gamblet_coarse_size -2", "-pc_gamblet_factor_memory -2",
        "-pc_gamblet_smooth_steps 0,0", "-pc_gamblet_smooth_steps 1,2,3", "-pc_gamblet_smooth_steps -1,1",
        "-pc_gamblet_cycle f", "-pc_gamblet_measurement mean", "-pc_gamblet_grid 20,0", "-pc_gamblet_cells grid",
        "-pc_gamblet_cells coordinates", "-pc_gamblet_cholesky 1",
        "-pc_gamblet_cholesky -pc_gamblet_exact -pc_gamblet_grid 20,20", "-eps_gambletmlc_variant fast",
        "-eps_gambletmlc_guards -3", "-eps_gambletmlc_level_steps -3", "-eps_gambletmlc_hybrid_switch -2"})
    EXPECT_TRUE(contains(error_of([&] { solve(system, 1, option); }), option.substr(1, option.find(' ') - 1)));
}

TEST(Refusals, EigenvaluesThatAreNotLow) {
  for (const char* options : {"-eps_largest_magnitude", "-eps_largest_real", "-eps_target 1e7"})
    EXPECT_TRUE(
        contains(error_of([&] { solve(rough_pair(40), 1, text(options, " -eps_gen_hermitian", kOnlyGamblets)); }),
                 "krylovschur"))
        << options;
}

TEST(Refusals, AnExactTransformThatCannotFit) {
  System chain{Whole(300000), {}};
  for (int i = 1; i < chain.size(); ++i) connect(chain.a, i - 1, i);
  EXPECT_TRUE(contains(error_of([&] { iterations(chain, "-pc_gamblet_exact"); }), "GB of memory"));
}

TEST(Refusals, AnIncompleteFactorThatCannotFit) {
  const System system = laplacian(2, 400);
  EXPECT_TRUE(contains(
      error_of([&] { iterations(system, "-pc_gamblet_grid 400,400 -pc_gamblet_cholesky -pc_gamblet_radius 100"); }),
      "GB of memory"));
}

TEST(Refusals, MorePairsThanFitInMemory) {
  Handle<Mat> a;
  check(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 20000000, 20000000, 1, a.out()));
  const std::string message = error_of([&] { solve(make_eps(a, nullptr, "-eps_nev 10000000")); });
  EXPECT_TRUE(contains(message, text("which alone are ", kComplex ? 3200000 : 1600000, " GB")));
}

TEST(Refusals, NameOptionsWithTheSolversPrefix) {
  const Handle<Mat> a = distribute(rough_pair(20).a);
  const Handle<EPS> eps = make_eps(a, nullptr, text("-eps_largest_real", kOnlyGamblets));
  check(EPSSetOptionsPrefix(eps, "modes_"));
  EXPECT_TRUE(contains(error_of([&] { solve(eps); }), "use -modes_eps_type krylovschur"));
  check(MatShift(a, -100));
  const Handle<KSP> ksp = make_ksp(a, "-ksp_error_if_not_converged");
  check(KSPSetOptionsPrefix(ksp, "flow_"));
  EXPECT_TRUE(contains(error_of([&] { iterations(ksp); }), "use -flow_pc_type"));
}

TEST(Refusals, MisuseOfTheWaveletFunctions) {
  const Handle<Mat> a = distribute(rough_pair(20).a);
  const Handle<PC> pc = make_pc(a);
  const Handle<Vec> x = random_vector(a, 1);
  Mat mat = nullptr;
  EXPECT_TRUE(contains(error_of([&] { check(PCGambletGetLevelOperator(pc, 9, &mat)); }), "Level 9"));
  EXPECT_TRUE(contains(error_of([&] { check(PCGambletGetLevelInterpolation(pc, 0, &mat)); }), "coarsest"));
  EXPECT_TRUE(contains(error_of([&] { check(PCGambletComputeWavelet(pc, 0, 400, x)); }), "Index 400"));
  EXPECT_TRUE(contains(
      error_of([&] { check(PCGambletComputeWavelet(pc, 0, 0, random_vector(distribute(rough_pair(5).a), 1))); }),
      "size"));
  EXPECT_TRUE(contains(error_of([&] { check(PCGambletGetLevelOperator(make_pc(a, "-pc_type none"), 0, &mat)); }),
                       "of type gamblet"));
  EXPECT_TRUE(contains(error_of([&] { check(PCGambletSetRadius(nullptr, 2)); }), "null"));
}

}  // namespace
}  // namespace gamblet::test
