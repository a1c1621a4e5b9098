// Public data, against eigenvalues from a direct solver. The tests skip unless GAMBLET_DATA names a folder with it.
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "io/matrix_file.hpp"
#include "models/catalog.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Reference : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(path("reference_eigenvalues.tsv")))
      GTEST_SKIP() << "GAMBLET_DATA has no reference data";
  }

  static std::string path(const std::string& name) {
    const char* folder = std::getenv("GAMBLET_DATA");
    return text(folder != nullptr ? folder : ".", "/", name);
  }

  static Values row_of(const std::string& table, const std::string& key) {
    std::ifstream file(path(table));
    std::string line;
    while (std::getline(file, line) && line.rfind(key + "\t", 0) != 0) {
    }
    std::istringstream numbers(line.substr(key.size()));
    return {std::istream_iterator<double>(numbers), std::istream_iterator<double>()};
  }

  static Whole matrix(const std::string& name, const std::string& scalar_type = "") {
    const Entries entries = read_matrix(path(name), scalar_type);
    Whole whole(entries.rows);
    for (std::size_t p = 0; p < entries.value.size(); ++p)
      whole[entries.row[p]][static_cast<int>(entries.column[p])] += entries.value[p];
    return whole;
  }
};

TEST_F(Reference, CollectionMatrices) {
  const char* table = "reference_eigenvalues.tsv";
  expect_eigenvalues(solve({matrix("matrices/lund_a.mtx"), matrix("matrices/lund_b.mtx")}, 12), row_of(table, "lund"));
  expect_eigenvalues(solve({matrix("matrices/1138_bus.mtx"), {}}, 12), row_of(table, "1138_bus"));
  // Rounding limits this reference.
  expect_eigenvalues(solve({matrix("matrices/bcsstk13.mtx"), {}}, 12), row_of(table, "bcsstk13"), 1e-7);
}

// The values are from shift-and-invert with a direct solver, to the digits given.
TEST_F(Reference, AShellAndASingularCluster) {
  const Solution shell = solve({matrix("matrices/s3rmq4m1.mtx.gz"), {}}, 1);
  expect_eigenvalues(shell, {3.89368e-7}, 2e-6);
  EXPECT_LE(shell.steps, 60);
  const Solution cluster = solve({matrix("matrices/poisson4009.mtx.gz"), {}}, 2);
  expect_eigenvalues(cluster, {0, 3.0735245e-3}, 2e-8);
  EXPECT_LE(cluster.steps, 100);
}

// PETSc's test matrices, which are all the five-point Laplacian on a grid of 3 x 4.
TEST_F(Reference, BinaryFilesOfEachScalarType) {
  const double lowest = 4 - 2 * std::cos(PETSC_PI / 4) - 2 * std::cos(PETSC_PI / 5);
  for (const auto& [name, type] : {std::pair("spd-real-int32-float32", ""), std::pair("spd-real-int32-float64", ""),
                                   std::pair("spd-real-int32-float128", "real-float128")})
    expect_eigenvalues(solve({matrix(text("formats/", name), type), {}}, 1), {lowest});
}

// The values are from independent solvers, to the digits given.
TEST_F(Reference, FilesOfOtherPrograms) {
  expect_eigenvalues(solve({matrix("formats/bcsstk02.rsa"), {}}, 1), {4.21407373}, 1e-8);
  expect_eigenvalues(solve({matrix("formats/jagmesh7.mtx"), {}}, 1), {-1.9280782}, 1e-7);
  expect_eigenvalues(solve({matrix("formats/roof.sti.gz"), matrix("formats/roof.mas.gz")}, 1), {153834.05}, 1e-7);
  expect_eigenvalues(solve({matrix("formats/beam.IJ.00000.gz"), {}}, 2), {5.386876e-4, 7.226857e-4}, 1e-6);
}

TEST_F(Reference, ComplexHermitianMatrix) {
  if (!kComplex) GTEST_SKIP() << "needs complex scalars";
  const System system{matrix("matrices/mhd1280b.mtx"), {}};
  expect_eigenvalues(solve(system, 12), dense_eigenvalues(system, 12));
}

TEST_F(Reference, ModelProblems) {
  for (const auto& [name, file] :
       {std::pair("spe10_85:128", "spe10_layer85.txt"), std::pair("spe10_1:128", "spe10_layer01.txt"),
        std::pair("checker:128", ""), std::pair("anderson:128", "")}) {
    SCOPED_TRACE(name);
    const models::Model model = models::make_model(name, path(file));
    expect_eigenvalues(solve(make_eps(model.a, model.b, "-eps_nev 12")), row_of("reference_eigenvalues.tsv", name));
    EXPECT_LE(iterations(make_ksp(model.a)), 25);
  }
}

TEST_F(Reference, IncompleteCholesky) {
  if (kComplex) GTEST_SKIP() << "slow, and its matrices are real";
  const std::string boxes =
      "-pc_gamblet_cells grid -pc_gamblet_coarse_size 16 -pc_gamblet_cholesky -pc_gamblet_radius ";
  for (const auto& [name, file] : {std::pair("spe10_1:128", "spe10_layer01.txt"), std::pair("checker:128", "")}) {
    SCOPED_TRACE(name);
    const models::Model model = models::make_model(name, path(file));
    EXPECT_LE(iterations(make_ksp(model.a, boxes + "4")), 12);
    double distance = kInfinity;
    for (const int radius : {2, 4, 6}) {
      const Handle<EPS> eps = make_eps(
          model.a, model.b,
          text(boxes, radius, " -eps_nev 12 -eps_gambletmlc_variant plain", radius != 4 ? " -eps_max_it 1" : ""));
      const Solution solution = solve(eps);
      if (radius == 4) expect_eigenvalues(solution, row_of("reference_eigenvalues.tsv", name));
      const Values expected = row_of("level_eigenvalues.tsv", text(name, "\t2"));
      const PetscReal* values = nullptr;
      check(EPSGambletMLCGetLevelEigenvalues(eps, 0, nullptr, &values));
      const double before = std::exchange(distance, 0);
      for (int k = 0; k < size_of(expected); ++k) distance = std::max(distance, std::abs(values[k] / expected[k] - 1));
      EXPECT_LT(distance, before / 3) << radius;
    }
    EXPECT_LT(distance, 0.01);
  }
}

// An exact level depends on its own partition alone, so one coarsening reaches it.
TEST_F(Reference, ExactLevels) {
  const models::Model model = models::make_model("spe10_85:128", path("spe10_layer85.txt"));
  const Handle<EPS> eps =
      make_eps(model.a, model.b,
               "-eps_nev 12 -eps_max_it 1 -pc_gamblet_exact -eps_gambletmlc_variant plain -eps_gambletmlc_guards 0");
  std::vector<PetscInt> labels;
  models::for_each_node(model.grid,
                        [&](const models::Index& node) { labels.push_back(node[0] / 16 + node[1] / 16 * 8); });
  Handle<IS> partition;
  check(ISCreateGeneral(PETSC_COMM_WORLD, size_of(labels), labels.data(), PETSC_COPY_VALUES, partition.out()));
  const IS partitions[] = {partition};
  check(PCGambletSetPartitions(pc_of(eps), 1, partitions));
  solve(eps);
  const Values expected = row_of("level_eigenvalues.tsv", "spe10_85:128\t3");
  PetscInt count = 0;
  const PetscReal* values = nullptr;
  check(EPSGambletMLCGetLevelEigenvalues(eps, 0, &count, &values));
  ASSERT_EQ(count, size_of(expected));
  for (int k = 0; k < count; ++k) EXPECT_NEAR(values[k] / expected[k], 1, 1e-8);
}

}  // namespace
}  // namespace gamblet::test
