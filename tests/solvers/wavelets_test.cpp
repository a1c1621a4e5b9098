// The transform: its cells, its identities, and the wavelet decomposition.
#include <petscdmda.h>

#include "models/catalog.hpp"
#include "parallel/collective.hpp"
#include "parallel/convert.hpp"
#include "parallel/products.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

constexpr int kSide = 24;
constexpr const char* kExact = "-pc_gamblet_grid 24,24 -pc_gamblet_exact";

PetscInt levels_of(PC pc) {
  PetscInt levels = 0;
  check(PCGambletGetLevels(pc, &levels));
  return levels;
}

Mat get(PetscErrorCode (*getter)(PC, PetscInt, Mat*), PC pc, PetscInt level) {
  Mat mat = nullptr;
  check(getter(pc, level, &mat));
  return mat;
}

Whole gathered(Mat mat) {
  const Matrix on_first = gather_on_first_rank(import_matrix(mat, "A level's matrix"));
  const int n = static_cast<int>(on_first.rows.total());
  Dense dense(n, n);
  dense.place(0, 0, to_dense(on_first.local, n));
  broadcast(PETSC_COMM_WORLD, dense.row(0), dense.size());
  Whole whole(n);
  for (int p = 0; p < n * n; ++p)
    if (dense(p / n, p % n) != 0.0) whole[p / n][p % n] = dense(p / n, p % n);
  return whole;
}

// The Ritz values on the coarsest level.
Values coarsest_values(PC pc, Mat b) {
  Handle<Mat> mass;
  check(PCGambletCreateLevelMass(pc, 0, b, mass.out()));
  return dense_eigenvalues({gathered(get(PCGambletGetLevelOperator, pc, 0)), gathered(mass)}, 4);
}

double largest_difference(const Values& x, const Values& y) {
  double largest = 0;
  for (std::size_t k = 0; k < x.size(); ++k) largest = std::max(largest, std::abs(x[k] / y[k] - 1));
  return largest;
}

class Coefficients {
 public:
  explicit Coefficients(PC pc) : levels_(levels_of(pc)) { check(PCGambletCreateCoefficients(pc, &vectors_)); }
  ~Coefficients() { static_cast<void>(VecDestroyVecs(levels_, &vectors_)); }
  Coefficients(const Coefficients&) = delete;
  Coefficients& operator=(const Coefficients&) = delete;
  Vec* data() const { return vectors_; }

 private:
  PetscInt levels_;
  Vec* vectors_ = nullptr;
};

class Transform : public testing::Test {
 protected:
  Handle<PC> make(const std::string& options) const { return make_pc(a_, "-pc_gamblet_coarse_size 9 " + options); }
  Handle<Vec> fine_vector() const { return random_vector(a_, 5); }
  double energy_cosine(Vec x, Vec y) const {
    return std::abs(dot(x, times(a_, y))) / std::sqrt(std::abs(dot(x, times(a_, x)) * dot(y, times(a_, y))));
  }

  System system_ = interior(diffusion({2, kSide + 1}, {rough(100)}));
  Handle<Mat> a_ = distribute(system_.a);
  Handle<Mat> b_ = distribute(system_.b);
};

class AnyTransform : public Transform, public testing::WithParamInterface<const char*> {
 protected:
  Handle<PC> pc_ = make(GetParam());
};

TEST_P(AnyTransform, MeasurementInvertsInterpolationAndAnnihilatesWavelets) {
  ASSERT_GE(levels_of(pc_), 3);
  for (PetscInt level = 1; level < levels_of(pc_); ++level) {
    Mat pi = get(PCGambletGetLevelMeasurement, pc_, level);
    Mat w = get(PCGambletGetLevelWaveletBasis, pc_, level);
    const Handle<Vec> coarse = random_vector(pi, 1);
    EXPECT_LT(distance(times(pi, times(get(PCGambletGetLevelInterpolation, pc_, level), coarse)), coarse), 1e-12);
    const Handle<Vec> weights = random_vector(w, 2);
    const Handle<Vec> wavelet = random_vector(get(PCGambletGetLevelOperator, pc_, level), 0);
    check(MatMultHermitianTranspose(w, weights, wavelet));
    EXPECT_LT(norm(times(pi, wavelet)), 1e-12 * norm(wavelet));
    EXPECT_LT(distance(times(w, wavelet), weights), 1e-12);
  }
}

TEST_P(AnyTransform, LevelMatricesAreThoseOfThePrewavelets) {
  const Handle<Vec> psi = fine_vector();
  const Handle<Vec> other = fine_vector();
  check(PCGambletComputePrewavelet(pc_, 1, 2, psi));
  check(PCGambletComputePrewavelet(pc_, 1, 3, other));
  Handle<Mat> mass;
  check(PCGambletCreateLevelMass(pc_, 1, b_, mass.out()));
  Whole stiffness = gathered(get(PCGambletGetLevelOperator, pc_, 1));
  EXPECT_LT(std::abs(stiffness[2][3] - dot(psi, times(a_, other))), 1e-11 * std::abs(stiffness[2][2]));
  EXPECT_LT(std::abs(gathered(mass)[2][2] / dot(psi, times(b_, psi)) - 1.0), 1e-12);
}

TEST_P(AnyTransform, ReconstructionInvertsDecomposition) {
  const Coefficients coefficients(pc_);
  const Handle<Vec> u = random_vector(a_, 1);
  const Handle<Vec> back = fine_vector();
  check(PCGambletDecompose(pc_, u, coefficients.data()));
  check(PCGambletReconstruct(pc_, levels_of(pc_) - 1, coefficients.data(), back));
  EXPECT_LT(distance(back, u), 1e-12);
}

TEST_P(AnyTransform, UpscaledSolutionIsTheGalerkinOne) {
  const Handle<Vec> u = random_vector(a_, 1);
  const Handle<Vec> error = fine_vector();
  const Handle<Vec> psi = fine_vector();
  check(PCGambletSolveUpscaled(pc_, 1, times(a_, u), error));
  check(VecAXPY(error, -1, u));
  check(PCGambletComputePrewavelet(pc_, 1, 4, psi));
  EXPECT_GT(energy_cosine(psi, u), 1e-5);
  EXPECT_LT(energy_cosine(psi, error), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(, AnyTransform,
                         testing::Values("", "-pc_gamblet_measurement average", "-pc_gamblet_grid 24,24",
                                         "-pc_gamblet_grid 24,24 -pc_gamblet_radius 5",
                                         "-pc_gamblet_grid 24,24 -pc_gamblet_measurement point", "-pc_gamblet_exact",
                                         kExact, "-pc_gamblet_grid 24,24 -pc_gamblet_cholesky -pc_gamblet_radius 3"));

TEST_F(Transform, ExactScalesAreOrthogonalInEnergy) {
  const Handle<PC> pc = make(kExact);
  std::vector<Handle<Vec>> wavelets;
  for (PetscInt level = 0; level < levels_of(pc); ++level) {
    check(PCGambletComputeWavelet(pc, level, 1, wavelets.emplace_back(fine_vector())));
    for (PetscInt coarser = 0; coarser < level; ++coarser)
      EXPECT_LT(energy_cosine(wavelets[level], wavelets[coarser]), 1e-11);
  }
}

TEST_F(Transform, ExactScalesSolveTheSystemOneByOne) {
  const Handle<PC> pc = make(kExact);
  const Coefficients coefficients(pc);
  const Handle<Vec> u = random_vector(a_, 1);
  const Handle<Vec> sum = fine_vector();
  const Handle<Vec> upscaled = fine_vector();
  check(PCGambletSolveByScales(pc, times(a_, u), coefficients.data()));
  check(PCGambletReconstruct(pc, levels_of(pc) - 1, coefficients.data(), sum));
  EXPECT_LT(distance(sum, u), 1e-10);
  check(PCGambletReconstruct(pc, 1, coefficients.data(), sum));
  check(PCGambletSolveUpscaled(pc, 1, times(a_, u), upscaled));
  EXPECT_LT(distance(sum, upscaled), 1e-10);
}

TEST(WaveletOperators, AreWellConditionedOnEveryLevel) {
  const System system = laplacian(2, 32);
  const auto condition = [](const Whole& matrix) {
    const Values values = dense_eigenvalues({matrix, {}}, size_of(matrix));
    return values.back() / values.front();
  };
  for (const char* transform : {"-pc_gamblet_exact", "-pc_gamblet_radius 2"}) {
    const Handle<PC> pc =
        make_pc(distribute(system.a), text("-pc_gamblet_grid 32,32 -pc_gamblet_coarse_size 4 ", transform));
    for (PetscInt level = 1; level < levels_of(pc); ++level)
      EXPECT_LT(condition(gathered(get(PCGambletGetLevelWaveletOperator, pc, level))), 10)
          << transform << ", level " << level;
  }
  EXPECT_GT(condition(system.a), 200);
}

TEST_F(Transform, ExactPrewaveletsDecayExponentially) {
  const Handle<PC> pc = make("-pc_gamblet_exact");
  const PetscInt grid[] = {kSide, kSide};
  check(PCGambletSetGrid(pc, 2, grid));
  const Handle<Vec> psi = fine_vector();
  check(PCGambletComputePrewavelet(pc, levels_of(pc) - 2, 0, psi));
  const auto norm_beyond = [&](int nodes) {
    const Handle<Vec> tail = vector_for(a_, [&](int i) { return std::max(i % kSide, i / kSide) >= nodes ? 1.0 : 0.0; });
    check(VecPointwiseMult(tail, tail, psi));
    return norm(tail);
  };
  for (int nodes = 0; nodes + 4 < kSide; nodes += 4)
    EXPECT_LT(norm_beyond(nodes + 4), 0.3 * norm_beyond(nodes)) << nodes;
}

// The span of A^-1 pi^H is that of the solutions for loads that are constant on each cell.
TEST_F(Transform, ExactLevelsAreThoseOfTheDefinition) {
  const Handle<KSP> direct = make_ksp(a_, "-ksp_type preonly -pc_type redundant -ksp_norm_type none");
  std::vector<Handle<Vec>> basis;
  for (int cell = 0; cell < 9; ++cell)
    check(KSPSolve(direct, vector_for(a_, [&](int i) { return i % kSide / 8 + i / kSide / 8 * 3 == cell ? 1.0 : 0.0; }),
                   basis.emplace_back(fine_vector())));
  System projected{Whole(9), Whole(9)};
  for (int p = 0; p < 81; ++p) {
    projected.a[p / 9][p % 9] = dot(basis[p / 9], times(a_, basis[p % 9]));
    projected.b[p / 9][p % 9] = dot(basis[p / 9], times(b_, basis[p % 9]));
  }
  EXPECT_LT(largest_difference(coarsest_values(make(kExact), b_), dense_eigenvalues(projected, 4)), 1e-10);
}

TEST_F(Transform, FastLevelsConvergeToTheExactOnesWithTheRadius) {
  const Values exact = coarsest_values(make(kExact), b_);
  for (const char* transform : {"", " -pc_gamblet_cholesky"}) {
    double error = 1;
    for (const int radius : {2, 4, 6}) {
      const Handle<PC> pc = make(text("-pc_gamblet_grid 24,24 -pc_gamblet_radius ", radius, transform));
      const double before = std::exchange(error, largest_difference(coarsest_values(pc, b_), exact));
      EXPECT_LT(error, 0.2 * before) << radius << transform;
    }
    EXPECT_LT(error, 1e-4) << transform;
  }
  EXPECT_LT(largest_difference(
                coarsest_values(make("-pc_gamblet_grid 24,24 -pc_gamblet_cholesky -pc_gamblet_radius 12"), b_), exact),
            1e-10);
}

TEST(FinestGamblets, AreNearlyBilinearHatsForAConstantCoefficient) {
  const Handle<Mat> a = distribute(laplacian(2, kSide).a, 1, {PETSC_COMM_SELF});
  const Handle<PC> pc = make_pc(a);
  const Matrix gamblets =
      adjoint(import_matrix(get(PCGambletGetLevelInterpolation, pc, levels_of(pc) - 1), "The interpolation"));
  const Dense values = to_dense(gamblets.local, kSide * kSide);
  const auto is_inside = [](int place) { return place > 4 && place < kSide - 5; };
  const auto hat = [](int from, int to) { return std::max(1 - std::abs(to - from) / 3.0, 0.0); };
  int compared = 0;
  for (int k = 0; k < values.rows(); ++k) {
    const auto root = static_cast<int>(std::find(values.row(k), values.row(k + 1), 1.0) - values.row(k));
    if (!is_inside(root % kSide) || !is_inside(root / kSide)) continue;
    ++compared;
    EXPECT_EQ(gamblets.local.length(k), 25);
    for (int i = 0; i < values.columns(); ++i)
      EXPECT_LT(std::abs(values(k, i) - hat(root % kSide, i % kSide) * hat(root / kSide, i / kSide)), 0.03);
  }
  EXPECT_GE(compared, 16);
}

TEST_F(Transform, CoordinatesAndPartitionsGiveTheCellsOfTheGrid) {
  const Values by_grid = coarsest_values(make(kExact), b_);
  const Handle<PC> by_coordinates = make("-pc_gamblet_exact -pc_gamblet_cells coordinates");
  set_coordinates(by_coordinates, system_);
  EXPECT_LT(largest_difference(coarsest_values(by_coordinates, b_), by_grid), 1e-10);

  const Handle<PC> by_user = make("-pc_gamblet_exact");
  Handle<IS> partitions[2];
  for (const int k : {0, 1}) {
    const int width = k == 0 ? 4 : 8;
    std::vector<PetscInt> labels = layout_of(a_).indices();
    for (PetscInt& label : labels) label = label % kSide / width * 100 + label / kSide / width;
    check(ISCreateGeneral(PETSC_COMM_WORLD, size_of(labels), labels.data(), PETSC_COPY_VALUES, partitions[k].out()));
  }
  const IS nested[] = {partitions[0], partitions[1]};
  check(PCGambletSetPartitions(by_user, 2, nested));
  EXPECT_EQ(levels_of(by_user), 3);
  EXPECT_LT(largest_difference(coarsest_values(by_user, b_), by_grid), 1e-10);
  const IS reversed[] = {partitions[1], partitions[0]};
  check(PCGambletSetPartitions(by_user, 2, reversed));
  EXPECT_TRUE(contains(error_of([&] { levels_of(by_user); }), "not nested"));
}

TEST(GridCells, ComeFromADmdaOfAnySize) {
  for (const auto& [dimension, n] : {std::pair(2, 21), std::pair(3, 7)}) {
    const models::Model model = models::make_model(text(dimension == 2 ? "laplace:" : "laplace3d:", n));
    const System natural = laplacian(dimension, n);
    const std::string common = "-pc_gamblet_exact -pc_gamblet_coarse_size 9 ";
    Values expected = coarsest_values(
        make_pc(distribute(natural.a), text(common, "-pc_gamblet_grid ", n, ",", n, ",", dimension == 3 ? n : 1)),
        distribute(natural.b));
    for (double& value : expected) value /= 4;
    EXPECT_LT(
        largest_difference(coarsest_values(make_pc(model.a, common + "-pc_gamblet_cells grid"), model.b), expected),
        1e-10);
  }
}

}  // namespace
}  // namespace gamblet::test
