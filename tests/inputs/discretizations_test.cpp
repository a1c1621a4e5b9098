// Other operators and elements. The tests print their iteration counts beside those of PETSc's other multigrids.
#include "io/program.hpp"
#include "models/catalog.hpp"
#include "parallel/convert.hpp"
#include "plugin/pc_state.hpp"
#include "support/solvers.hpp"
#include "transform/conforming.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet::test {
namespace {

Handle<Mat> with_rigid_modes(const System& body) {
  Handle<Mat> a = distribute(body.a, body.block_size);
  Handle<MatNullSpace> modes;
  check(MatNullSpaceCreateRigidBody(vector_for(a, [&](int i) { return body.coordinates[i]; }), modes.out()));
  check(MatSetNearNullSpace(a, modes));
  return a;
}

class Elasticity : public testing::TestWithParam<int> {
 protected:
  static System body(const Field& stiffness, bool large) {
    return interior(elasticity({GetParam(), GetParam() == 2 ? (large ? 64 : 20) : (large ? 12 : 6)}, stiffness));
  }
  static double inclusions(int /*element*/, const Point& x) {
    return std::sin(15 * x[0]) * std::sin(13 * x[1]) * std::cos(11 * x[2]) > 0.3 ? 1e4 : 1.0;
  }
};

TEST_P(Elasticity, AveragesNeedNoMoreIterationsThanGamg) {
  const std::string averages = "-pc_gamblet_measurement average";
  const std::pair<const char*, Field> materials[] = {{"uniform", one}, {"inclusions", inclusions}, {"random", rough()}};
  for (const auto& [name, stiffness] : materials) {
    const System system = body(stiffness, true);
    const int count = iterations(make_ksp(with_rigid_modes(system), averages));
    const int gamg = iterations(make_ksp(with_rigid_modes(system), "-pc_type gamg"));
    EXPECT_LE(count, name == materials[0].first ? 30 : gamg) << name;
    EXPECT_LE(iterations(make_ksp(with_rigid_modes(system))), name == materials[0].first ? 30 : gamg) << name;
    const Handle<KSP> by_coordinates = make_ksp(distribute(system.a, system.block_size), averages);
    set_coordinates(pc_of(by_coordinates), system);
    EXPECT_NEAR(iterations(by_coordinates), count, 1);
  }
}

TEST_P(Elasticity, EigenvaluesAreRight) {
  const System system = body(inclusions, false);
  expect_eigenvalues(solve(make_eps(with_rigid_modes(system), distribute(system.b, system.block_size), "-eps_nev 6")),
                     dense_eigenvalues(system, 6));
}

TEST_P(Elasticity, TheCoarsestLevelOfAFreeBodyHoldsTheRigidModes) {
  const Handle<Mat> a = with_rigid_modes(elasticity({GetParam(), GetParam() == 2 ? 24 : 7}, inclusions));
  const Handle<PC> pc = make_pc(a, "-pc_gamblet_measurement average -pc_gamblet_factor_memory 0");
  MatNullSpace modes = nullptr;
  PetscInt count = 0;
  PetscInt levels = 0;
  const Vec* vectors = nullptr;
  Vec* coefficients = nullptr;
  check(MatGetNearNullSpace(a, &modes));
  check(MatNullSpaceGetVecs(modes, nullptr, &count, &vectors));
  check(PCGambletGetLevels(pc, &levels));
  check(PCGambletCreateCoefficients(pc, &coefficients));
  EXPECT_GE(levels, 2);
  const Handle<Vec> coarse = random_vector(a, 0);
  for (PetscInt k = 0; k < count; ++k) {
    check(PCGambletDecompose(pc, vectors[k], coefficients));
    check(PCGambletReconstruct(pc, 0, coefficients, coarse));
    EXPECT_LT(distance(coarse, vectors[k]), 1e-8) << k;
  }
  check(VecDestroyVecs(levels, &coefficients));
}

INSTANTIATE_TEST_SUITE_P(, Elasticity, testing::Values(2, 3));

struct Discretization {
  const char* name;
  std::function<System(int cells)> make;
};

void PrintTo(const Discretization& discretization, std::ostream* stream) {  // NOLINT(readability-identifier-naming)
  *stream << discretization.name;
}

class Discretizations : public testing::TestWithParam<Discretization> {};

TEST_P(Discretizations, GiveTheRightEigenvalues) {
  for (const int cells : {22, 34}) {
    const System system = interior(GetParam().make(cells));
    expect_eigenvalues(solve(system, 6), dense_eigenvalues(system, 6));
  }
}

TEST_P(Discretizations, LetConjugateGradientsConverge) {
  const System system = interior(GetParam().make(128));
  const int count = iterations(system);
  EXPECT_LE(count, 50);
#if defined(PETSC_HAVE_HYPRE)
  print_line(GetParam().name, ": gamblet ", count, ", BoomerAMG ", iterations(system, "-pc_type hypre"));
#endif
}

INSTANTIATE_TEST_SUITE_P(
    , Discretizations,
    testing::Values(Discretization{"quadratic elements",
                                   [](int n) {
                                     return diffusion({2, n / 2, 2}, {rough()});
                                   }},
                    Discretization{"unstructured triangles", [](int n) { return unstructured(n, rough()); }},
                    Discretization{"elements stretched 1:30",
                                   [](int n) {
                                     return diffusion({2, n, 1, 1.0 / 30}, {rough(100)});
                                   }},
                    Discretization{"anisotropy along an axis",
                                   [](int n) {
                                     return diffusion({2, n}, {one, nullptr, 1e3, 0});
                                   }},
                    Discretization{"anisotropy at 30 degrees",
                                   [](int n) {
                                     return diffusion({2, n}, {one, nullptr, 1e3, PETSC_PI / 6});
                                   }},
                    Discretization{
                        "positive entries from a mass term", [](int n) {
                          return diffusion({2, n}, {rough(), [n](int, const Point&) { return 10.0 * n * n; }});
                        }}));

// The random walk alone passes over their positive couplings, and would take nearly twice the iterations.
TEST(StretchedElements, TakeHardlyMoreIterationsThanSquares) {
  const auto count = [](double aspect) {
    return iterations(interior(diffusion({2, 200, 1, aspect}, {one})), "-pc_gamblet_factor_memory 0");
  };
  EXPECT_LE(count(0.1), 3 * count(1) / 2);
}

// A vector that was searched for would not be constant.
TEST(ShortTimeSteps, KeepTheConstantThoughTheRowsSpeakAgainstIt) {
  const Handle<Mat> a = distribute(diffusion({2, 40}, {rough(), [](int, const Point&) { return 16e3; }}).a);
  ASSERT_FALSE(constant_is_smooth(import_matrix(a, "A")));
  const Handle<KSP> ksp = make_ksp(a, "-pc_gamblet_factor_memory 0");
  EXPECT_LE(iterations(ksp), 15);
  const Hierarchy& hierarchy = PcState::of(pc_of(ksp))->builder()->multigrid().hierarchy();
  ASSERT_GT(hierarchy.depth(), 1);
  const Dense& smooth = hierarchy[0].transfer.measurement->basis;
  for (int i = 0; i < smooth.rows(); ++i) EXPECT_NEAR(std::real(smooth(i, 0)), 1, 1e-12) << i;
}

TEST(CoincidentUnknowns, AreThePointsOfDiscontinuousElementsInAnyOrder) {
  constexpr int kCells = 5;
  for (const int dimension : {2, 3}) {
    const Handle<Mat> mat = distribute(shuffled(discontinuous(dimension, kCells, 10), 1).a);
    const Matrix a = import_matrix(mat, "A");
    const std::vector<PetscInt> first = find_coincident_unknowns(a).value_or(a.rows.indices());
    std::int64_t count = 0;
    for (int i = 0; i < a.owned(); ++i) count += first[i] == a.rows.first() + i ? 1 : 0;
    EXPECT_EQ(global_count(a.comm(), count), std::lround(std::pow(kCells + 1, dimension)));
  }
}

TEST(CoincidentUnknowns, AreNotTheLongLinesOfStretchedElements) {
  EXPECT_FALSE(find_coincident_unknowns(import_matrix(distribute(diffusion({2, 25, 1, 0.05}, {one}).a), "A")));
}

TEST(DiscontinuousElements, TakeFewIterationsAtAnyPenalty) {
  for (const double penalty : {4.0, 1e2, 1e4})
    EXPECT_LE(iterations(discontinuous(2, 40, penalty), "-pc_gamblet_factor_memory 0"), 15) << penalty;
}

TEST(DiscontinuousElements, GiveTheRightEigenvalues) {
  const Values of_line = dense_eigenvalues(discontinuous(1, 30, 100), 2);
  const Values expected{2 * of_line[0], of_line[0] + of_line[1], of_line[0] + of_line[1], 2 * of_line[1]};
  expect_eigenvalues(solve(shuffled(discontinuous(2, 30, 100), 1), 4, "-pc_gamblet_factor_memory 0"), expected);
}

TEST(DiscontinuousElements, HaveWaveletsThatSumToTheVector) {
  const Handle<Mat> a = distribute(discontinuous(2, 12, 100).a);
  const Handle<PC> pc = make_pc(a, "-pc_gamblet_factor_memory 0");
  const Handle<Vec> x = random_vector(a, 0);
  const Handle<Vec> sum = random_vector(a, 1);
  PetscInt levels = 0;
  Vec* coefficients = nullptr;
  check(PCGambletGetLevels(pc, &levels));
  check(PCGambletCreateCoefficients(pc, &coefficients));
  check(PCGambletDecompose(pc, x, coefficients));
  check(PCGambletReconstruct(pc, levels - 1, coefficients, sum));
  EXPECT_GE(levels, 2);
  EXPECT_LT(distance(sum, x), 1e-8);
  check(VecDestroyVecs(levels, &coefficients));
}

TEST(Plate, ConvergesAtRadiusThree) {
  const models::Model plate = models::make_model("plate:48");
  EXPECT_LE(iterations(make_ksp(plate.a, "-pc_gamblet_radius 3")), 30);
  // The clamped square of side 2 has 1294.934 / 16, which the differences approach in second order.
  const Solution solution = solve(make_eps(plate.a, plate.b));
  expect_eigenvalues(solution, {1294.934 / 16}, 12.0 / (49 * 49));
}

TEST(MagneticLaplacian, HasTheEigenvaluesOfLapack) {
  if (!kComplex) GTEST_SKIP() << "needs complex scalars";
  constexpr int kSide = 30;
  for (const double flux : {0.002, 0.3}) {
    System system{Whole(at(kSide, kSide)), {}};
    for (int i = 0; i < system.size(); ++i) {
      system.a[i][i] = 4;
      if (i % kSide > 0) system.a[i][i - 1] = system.a[i - 1][i] = -1;
      if (i < kSide) continue;
      system.a[i][i - kSide] = to_scalar(-std::polar(1.0, flux * (i % kSide)));
      system.a[i - kSide][i] = conjugate(system.a[i][i - kSide]);
    }
    expect_eigenvalues(solve(system, 6), dense_eigenvalues(system, 6));
    EXPECT_LE(iterations(system), 30);
  }
}

}  // namespace
}  // namespace gamblet::test
