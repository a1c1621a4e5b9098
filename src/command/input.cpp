#include "command/input.hpp"

#include <filesystem>

#include "io/byte_file.hpp"
#include "io/matrix_file.hpp"
#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// As for MatLoad: the option, or else the .info file that MatView leaves beside a binary matrix.
PetscInt block_size(const std::string& path) {
  PetscOptions info = nullptr;
  PetscInt size = 1;
  check(PetscOptionsCreate(&info));
  const bool is_gzipped = std::filesystem::path(path).extension() == ".gz";
  for (const std::string& matrix : {is_gzipped ? path.substr(0, path.size() - 3) : path, path})
    check(PetscOptionsInsertFile(PETSC_COMM_WORLD, info, (matrix + ".info").c_str(), PETSC_FALSE));
  check(PetscOptionsGetInt(info, nullptr, "-matload_block_size", &size, nullptr));
  check(PetscOptionsDestroy(&info));
  return integer_option("-mat_block_size", integer_option("-matload_block_size", size));
}

}  // namespace

// x^H A y = (A x)^H y for random vectors, up to rounding.
bool is_hermitian(Mat mat) {
  Handle<Vec> x[2];
  Handle<PetscRandom> random;
  PetscScalar products[2] = {};
  check(MatCreateVecs(mat, x[0].out(), x[1].out()));
  check(PetscRandomCreate(PETSC_COMM_WORLD, random.out()));
  for (Vec vector : x) check(VecSetRandom(vector, random));
  const Handle<Vec> y[2] = {times(mat, x[0]), times(mat, x[1])};
  double size = 0;
  check(VecNorm(y[0], NORM_1, &size));
  check(VecDot(y[1], x[0], &products[0]));
  check(VecDot(x[1], y[0], &products[1]));
  return std::abs(products[0] - products[1]) <= 1e-12 * size;
}

Handle<Mat> load_matrix(const std::string& path) {
  Entries entries;
  const std::string scalar_type = string_option("-scalar_type");
  on_first_rank(PETSC_COMM_WORLD, [&] {
    entries = read_matrix(path, scalar_type);
    for (const std::string& assumption : entries.assumptions) print_note(text(path, " ", assumption));
    if (entries.rows != entries.columns)
      throw InputError(text(path, ": the matrix is ", entries.rows, " x ", entries.columns, ", not square"));
  });
  const auto rows = static_cast<PetscInt>(global_max(PETSC_COMM_WORLD, entries.rows));
  const PetscInt block = block_size(path);
  require(block >= 1 && rows % block == 0, PETSC_ERR_ARG_SIZ, path, ": the block size ", block, " does not divide its ",
          rows, " rows");

  Handle<Mat> mat;
  check(MatCreate(PETSC_COMM_WORLD, mat.out()));
  check(MatSetSizes(mat, PETSC_DECIDE, PETSC_DECIDE, rows, rows));
  check(MatSetBlockSize(mat, block));
  check(MatSetType(mat, MATAIJ));
  check(MatSetPreallocationCOO(mat, static_cast<PetscCount>(entries.value.size()), entries.row.data(),
                               entries.column.data()));
  check(MatSetValuesCOO(mat, entries.value.data(), INSERT_VALUES));
  // The copy drops the maps for further COO values, which are larger than the matrix.
  Handle<Mat> plain;
  const std::string type = string_option("-mat_type", MATAIJ);
  if (type.find(MATSBAIJ) != std::string::npos) {
    require(is_hermitian(mat), PETSC_ERR_ARG_WRONG, path, ": -mat_type ", type,
            " needs a symmetric matrix; use -mat_type aij");
    // For complex numbers SBAIJ takes Hermitian matrices only without blocks, but real entries are symmetric too.
    const bool is_real =
        std::all_of(entries.value.begin(), entries.value.end(), [](Scalar x) { return std::imag(x) == 0; });
    check(MatSetOption(mat, on_any_rank(PETSC_COMM_WORLD, !is_real) ? MAT_HERMITIAN : MAT_SYMMETRIC, PETSC_TRUE));
  }
  check(MatConvert(mat, type.c_str(), MAT_INITIAL_MATRIX, plain.out()));
  check(MatPropagateSymmetryOptions(mat, plain));
  return plain;
}

}  // namespace gamblet
