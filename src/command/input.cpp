#include "command/input.hpp"

#include "io/matrix_market.hpp"
#include "io/petsc_binary.hpp"
#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// As for MatLoad: the option, or else the .info file that MatView leaves beside a binary matrix.
PetscInt block_size(const std::string& path) {
  PetscOptions info = nullptr;
  PetscInt size = 1;
  check(PetscOptionsCreate(&info));
  check(PetscOptionsInsertFile(PETSC_COMM_WORLD, info, (path + ".info").c_str(), PETSC_FALSE));
  check(PetscOptionsGetInt(info, nullptr, "-matload_block_size", &size, nullptr));
  check(PetscOptionsDestroy(&info));
  return integer_option("-mat_block_size", integer_option("-matload_block_size", size));
}

}  // namespace

Handle<Mat> load_matrix(const std::string& path) {
  Entries entries;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    ByteFile bytes(path);
    entries = is_petsc_binary(bytes) ? read_petsc_binary(std::move(bytes)) : read_matrix_market(std::move(bytes));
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
  check(MatConvert(mat, type.c_str(), MAT_INITIAL_MATRIX, plain.out()));
  return plain;
}

}  // namespace gamblet
