#include "command/input.hpp"

#include <filesystem>

#include "command/graph.hpp"
#include "io/hypre.hpp"
#include "io/matrix_file.hpp"
#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// MatView leaves one beside a binary matrix, and gzip does not rename it.
std::vector<std::string> info_files(const std::string& path) {
  if (std::filesystem::path(path).extension() != ".gz") return {path + ".info"};
  return {std::filesystem::path(path).replace_extension(".info"), path + ".info"};
}

// As for MatLoad: the option, or else the .info file.
PetscInt block_size(const std::string& path) {
  PetscOptions info = nullptr;
  PetscInt size = 1;
  check(PetscOptionsCreate(&info));
  for (const std::string& file : info_files(path))
    check(PetscOptionsInsertFile(PETSC_COMM_WORLD, info, file.c_str(), PETSC_FALSE));
  check(PetscOptionsGetInt(info, nullptr, "-matload_block_size", &size, nullptr));
  check(PetscOptionsDestroy(&info));
  return integer_option("-mat_block_size", integer_option("-matload_block_size", size));
}

Handle<Mat> distribute(Entries entries, const std::string& path) {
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

ReadOptions read_options() {
  ReadOptions options{string_option("-scalar_type"), {}, string_option("-A_name"), string_option("-B_name")};
  const std::string base = string_option("-index_base");
  require(base.empty() || base == "0" || base == "1", PETSC_ERR_USER_INPUT, "-index_base takes 0 or 1, not '", base,
          "'");
  if (!base.empty()) options.index_base = std::stoi(base);
  return options;
}

enum class LaplacianKind : std::uint8_t { kNone, kPlain, kNormalized };

LaplacianKind laplacian_option() {
  char value[64] = "";
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, "-laplacian", value, sizeof value, &given));
  if (given == PETSC_FALSE) return LaplacianKind::kNone;
  const std::string kind = value;
  require(kind.empty() || kind == "normalized", PETSC_ERR_USER_INPUT, "-laplacian takes nothing or 'normalized', not '",
          kind, "'");
  return kind.empty() ? LaplacianKind::kPlain : LaplacianKind::kNormalized;
}

}  // namespace

std::vector<std::string> files_of_matrix(const std::string& path) {
  if (path.empty()) return {};
  std::vector<std::string> files = info_files(path);
  files.push_back(path);
  for (const std::string& part : further_parts(path)) files.push_back(part);
  return files;
}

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

Operators load_operators(const std::string& a_path, const std::string& b_path) {
  const LaplacianKind laplacian = laplacian_option();
  const bool is_normalized = laplacian == LaplacianKind::kNormalized;
  require(!is_normalized || b_path.empty(), PETSC_ERR_USER_INPUT,
          "-laplacian normalized has the degrees for B, and takes no -B");
  const ReadOptions options = read_options();
  Entries a;
  Entries b;
  const std::string& mass_path = b_path.empty() ? a_path : b_path;
  std::vector<Entries::Label> labels;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    std::tie(a, b) = read_pencil(a_path, b_path, options);
    for (const std::string& assumption : a.assumptions) print_note(text(a_path, " ", assumption));
    for (const std::string& assumption : b.assumptions) print_note(text(mass_path, " ", assumption));
    labels = std::move(a.labels);
    if (laplacian == LaplacianKind::kNone) return;
    Graph graph = graph_of(a, a_path);
    a = std::move(graph.laplacian);
    if (is_normalized) b = std::move(graph.degrees);
  });
  Operators operators{distribute(std::move(a), a_path), {}, std::move(labels)};
  if (on_any_rank(PETSC_COMM_WORLD, b.rows > 0)) operators.b = distribute(std::move(b), mass_path);
  return operators;
}

}  // namespace gamblet
