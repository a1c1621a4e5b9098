// Our copy of a matrix while it reads PETSc's arrays, and afterwards.
#include "parallel/aij.hpp"
#include "parallel/convert.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

// A path on each rank, so that no rank has ghosts. By default it is long enough for arrays of several huge pages.
Handle<Mat> separate_paths(bool stores_a_zero = false, int rows = 400000) {
  Handle<Mat> mat;
  PetscInt first = 0;
  check(
      MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 3, nullptr, 0, nullptr, mat.out()));
  check(MatGetOwnershipRange(mat, &first, nullptr));
  for (int i = 0; i < rows; ++i)
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, rows - 1); ++j)
      check(MatSetValue(mat, first + i, first + j, i == j ? 3.0 + i % 7 : -1.0, INSERT_VALUES));
  if (stores_a_zero) check(MatSetValue(mat, first, first + 1, 0.0, INSERT_VALUES));
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

class MatrixViews : public testing::Test {
 protected:
  void start_from(Handle<Mat> original) {
    mat = std::move(original);
    copy = share(import_matrix(mat, "A"));
    x = random_vector(mat, 1);
    product = times(mat, x);
  }
  double error_of_copy() const { return distance(times(export_matrix(*copy), x), product); }

  Handle<Mat> mat;
  SharedMatrix copy;
  Handle<Vec> x;
  Handle<Vec> product;
};

TEST_F(MatrixViews, TheCopyReadsTheOriginalAndThenOutlivesItsChanges) {
  start_from(separate_paths());
  {
    const ReusesArrays reuses;
    MatrixView view(copy, mat);
    MatrixView second(copy, mat);
    const Array<Scalar> takes_the_freed_array(copy->local.value.size(), 1.0);
    EXPECT_TRUE(is_view(copy->local.value));
    EXPECT_EQ(is_view(copy->local.column), sizeof(PetscInt) == sizeof(int));
    EXPECT_FALSE(is_view(Matrix(*copy).local.value));
    EXPECT_LT(error_of_copy(), 1e-15);
    second.end();
    view.end();
  }
  EXPECT_LT(distance(times(mat, x), product), 1e-15);
  check(MatScale(mat, 2.0));
  EXPECT_LT(error_of_copy(), 1e-15);
}

TEST_F(MatrixViews, OneTakesOverWhatWasImportedInPlace) {
  start_from(separate_paths());
  EXPECT_FALSE(is_view(copy->local.value));
  copy = share(import_matrix(mat, "A", Import::kInPlace));
  EXPECT_TRUE(is_view(copy->local.value));
  MatrixView(copy, mat).end();
  mat = {};
  EXPECT_FALSE(is_view(copy->local.value) || is_view(copy->local.column));
  EXPECT_LT(error_of_copy(), 1e-15);
}

TEST_F(MatrixViews, ACopyMayStayEmptyUntilTheNext) {
  start_from(separate_paths());
  for (int round = 0; round < 2; ++round) {
    {
      const MatrixView view(copy, mat);
      EXPECT_LT(error_of_copy(), 1e-15);
    }
    EXPECT_TRUE(copy->local.value.empty());
  }
}

TEST_F(MatrixViews, TheCopyMayEndFirst) {
  start_from(separate_paths());
  {
    const MatrixView view(copy, mat);
    const std::weak_ptr<const Matrix> watched = std::exchange(copy, nullptr);
    EXPECT_TRUE(watched.expired());
  }
  EXPECT_LT(distance(times(mat, x), product), 1e-15);
}

TEST_F(MatrixViews, ArraysThatDifferAreNotViewed) {
  for (const bool stores_a_zero : {true, false}) {
    start_from(separate_paths(stores_a_zero));
    if (!stores_a_zero) check(MatShift(mat, 1e-9));
    const MatrixView view(copy, mat);
    EXPECT_FALSE(is_view(copy->local.value));
    EXPECT_LT(error_of_copy(), 1e-15);
  }
}

// The factors of the rows call for no repair, for a change of sign, and for a rescaling.
TEST(ImportInPlace, ASetUpLeavesTheMatrixAloneAndOutlivesIt) {
  const std::function<Scalar(int)> factors[] = {[](int /*row*/) { return 1.0; }, [](int /*row*/) { return -1.0; },
                                                [](int row) { return 1.0 + row % 3; }};
  for (const auto& factor : factors) {
    const Handle<Mat> mat = separate_paths(false, 2000);
    check(MatDiagonalScale(mat, vector_for(mat, factor), nullptr));
    const Handle<Vec> x = random_vector(mat, 1);
    const Handle<PC> pc = make_pc(mat, "-pc_gamblet_smoother chebyshev");
    for (int set_up = 0; set_up < 3; ++set_up) {
      check(MatScale(mat, 2.0));
      const Handle<Vec> product = times(mat, x);
      check(PCSetReusePreconditioner(pc, PETSC_FALSE));
      check(PCSetUp(pc));
      EXPECT_EQ(distance(times(mat, x), product), 0);
      const Handle<Vec> before = apply(pc, product);
      EXPECT_LT(distance(before, x), 0.1);
      check(PCSetReusePreconditioner(pc, PETSC_TRUE));
      check(MatScale(mat, 3.0));
      EXPECT_EQ(distance(apply(pc, product), before), 0);
    }
  }
}

}  // namespace
}  // namespace gamblet::test
