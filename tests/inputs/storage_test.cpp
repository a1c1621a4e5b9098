// Matrix types, partitions and communicators.
#include "parallel/collective.hpp"
#include "parallel/convert.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

Handle<Mat> as_nest(Mat mat) {
  const Layout rows = layout_of(mat);
  Handle<IS> halves[2];
  for (const int k : {0, 1})
    check(ISCreateStride(PETSC_COMM_WORLD, (rows.owned() + 1 - k) / 2, rows.first() + k, 2, halves[k].out()));
  Handle<Mat> blocks[4];
  for (int p = 0; p < 4; ++p)
    check(MatCreateSubMatrix(mat, halves[p / 2], halves[p % 2], MAT_INITIAL_MATRIX, blocks[p].out()));
  const IS sets[] = {halves[0], halves[1]};
  const Mat parts[] = {blocks[0], blocks[1], blocks[2], blocks[3]};
  Handle<Mat> nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 2, sets, 2, sets, parts, nest.out()));
  return nest;
}

Handle<Mat> stored_as(const std::string& type, const Whole& matrix) {
  const Handle<Mat> aij = distribute(matrix, type == "baij2" ? 2 : 1);
  if (type == MATNEST) return as_nest(aij);
  check(MatSetOption(aij, MAT_SYMMETRIC, PETSC_TRUE));
  Handle<Mat> converted;
  check(MatConvert(aij, type == "baij2" ? MATBAIJ : type.c_str(), MAT_INITIAL_MATRIX, converted.out()));
  // PETSc leaves this undone for a parallel SELL matrix.
  PetscLayout layouts[2] = {};
  check(MatGetLayouts(converted, &layouts[0], &layouts[1]));
  for (PetscLayout layout : layouts) check(PetscLayoutSetUp(layout));
  return converted;
}

class Storage : public TwoSizes {
 protected:
  System system_ = rough_pair(GetParam());
  Values expected_ = dense_eigenvalues(system_, kWanted);
  std::string options_ = text("-eps_nev ", kWanted);
};

TEST_P(Storage, AnyAssembledTypeGivesTheSameAnswer) {
  for (const char* type : {MATBAIJ, "baij2", MATSBAIJ, MATDENSE, MATIS, MATNEST, MATSELL}) {
    SCOPED_TRACE(type);
    const Handle<Mat> a = stored_as(type, system_.a);
    expect_eigenvalues(solve(make_eps(a, stored_as(type, system_.b), options_)), expected_);
    EXPECT_LE(iterations(make_ksp(a)), 25);
  }
}

TEST_P(Storage, OneTriangleOfAHermitianMatrixIsConjugated) {
  const System system = rescaled(system_, 1, 0);
  const auto upper = [](const Whole& matrix) {
    const Layout rows = layout_of(distribute(matrix));
    Handle<Mat> mat;
    check(MatCreateSBAIJ(PETSC_COMM_WORLD, 1, rows.owned(), rows.owned(), rows.total(), rows.total(), 9, nullptr, 9,
                         nullptr, mat.out()));
    for (const PetscInt i : rows.indices())
      for (const auto& [j, x] : matrix[i])
        if (j >= i) check(MatSetValue(mat, i, j, j == i ? std::real(x) : x, INSERT_VALUES));
    check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
    check(MatSetOption(mat, MAT_HERMITIAN, PETSC_TRUE));
    return mat;
  };
  expect_eigenvalues(solve(make_eps(upper(system.a), upper(system.b), options_)), expected_);
}

TEST_P(Storage, ShellsNeedOnlyAnAssembledPreconditioningMatrix) {
  const Handle<Mat> a = distribute(system_.a);
  const Handle<Mat> b = distribute(system_.b);
  expect_eigenvalues(solve(make_eps(a, shell_of(b), options_)), expected_);
  const Handle<EPS> eps = make_eps(shell_of(a), shell_of(b), options_ + kOnlyGamblets);
  EXPECT_TRUE(contains(error_of([&] { solve(eps); }), "STSetPreconditionerMat"));
  ST st = nullptr;
  check(EPSGetST(eps, &st));
  check(STSetPreconditionerMat(st, a));
  expect_eigenvalues(solve(eps), expected_);

  const Handle<KSP> ksp = make_ksp(shell_of(a));
  EXPECT_TRUE(contains(error_of([&] { iterations(ksp); }), "KSPSetOperators"));
  check(KSPSetOperators(ksp, shell_of(a), a));
  EXPECT_LE(iterations(ksp), 20);
}

TEST_P(Storage, AnyPartitionGivesTheSameAnswer) {
  for (const Values& shares : {Values{0, 1, 0}, Values{1, 0, 1}, Values{1, 0, 0}, Values{1, 300, 2}}) {
    const Placement placement{PETSC_COMM_WORLD, shares};
    expect_eigenvalues(solve(system_, kWanted, "", placement), expected_);
    expect_eigenvalues(solve(system_, kWanted, text("-pc_gamblet_grid ", GetParam(), ",", GetParam()), placement),
                       expected_);
    EXPECT_LE(iterations(system_, "", placement), 20);
  }
}

TEST_P(Storage, SubcommunicatorsSolveSideBySide) {
  const int colour = rank_of(PETSC_COMM_WORLD) % 2;
  MPI_Comm comm = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(PETSC_COMM_WORLD, colour, 0, &comm));
  if (colour == 0) {
    expect_eigenvalues(solve(system_, kWanted, "", {comm}), expected_);
  } else {
    expect_eigenvalues(solve(laplacian(2, 25), 3, "", {comm}), laplacian_eigenvalues(2, 25, 3));
  }
  check_mpi(MPI_Comm_free(&comm));
}

INSTANTIATE_TEST_SUITE_P(, Storage, kTwoSizes);

}  // namespace
}  // namespace gamblet::test
