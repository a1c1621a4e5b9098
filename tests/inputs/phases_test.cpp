// Couplings with phases, or in a real build with signs: the steps depend on neither the gauge nor the mesh.
#include "transform/phases.hpp"

#include "parallel/convert.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

constexpr const char* kByCycle = "-eps_gambletmlc_corrector cycle";
// Between the opposite edges of a periodic square.
constexpr std::array kWave = {PETSC_PI, kComplex ? 2.1 : PETSC_PI};

// Each hop to the right or upwards has the angle that the function gives for its start.
System lattice(int side, bool is_periodic, const std::function<double(int axis, int x, int y)>& angle) {
  System system{Whole(at(side, side)), {}};
  for (int i = 0; i < system.size(); ++i) {
    const int x = i % side;
    const int y = i / side;
    system.a[i][i] = 4;
    for (const int axis : {0, 1}) {
      if (!is_periodic && (axis == 0 ? x : y) == side - 1) continue;
      const int j = axis == 0 ? y * side + (x + 1) % side : (y + 1) % side * side + x;
      system.a[i][j] = -to_scalar(std::polar(1.0, angle(axis, x, y)));
      system.a[j][i] = conjugate(system.a[i][j]);
    }
  }
  return system;
}

TEST(Phases, AChangeOfGaugeCostsNextToNoSteps) {
  for (const System& system : {rough_pair(36), interior(unstructured(36, rough(100))), laplacian(3, 11)}) {
    const System gauged = rescaled(system, 1, 0);
    const Solution solution = solve(gauged, kWanted, kByCycle);
    expect_eigenvalues(solution, dense_eigenvalues(system, kWanted));
    EXPECT_LE(solution.steps, solve(system, kWanted, kByCycle).steps + 2);
    EXPECT_LE(iterations(gauged), iterations(system) + 3);
  }
}

TEST(Phases, BlochWavesTakeTheSameStepsOnAnyMesh) {
  for (const int side : {32, 128}) {
    const System system = lattice(
        side, true, [&](int axis, int x, int y) { return (axis == 0 ? x : y) == side - 1 ? kWave[axis] : 0.0; });
    const auto along = [&](int axis, int k) { return 2 - 2 * std::cos((kWave[axis] + 2 * PETSC_PI * k) / side); };
    Values expected;
    for (int k = 0; k < 49; ++k) expected.push_back(along(0, k % 7 - 3) + along(1, k / 7 - 3));
    std::sort(expected.begin(), expected.end());
    expected.resize(12);
    const Solution solution = solve(system, 12, kByCycle);
    expect_eigenvalues(solution, expected);
    EXPECT_LE(solution.steps, 16) << side;
    EXPECT_LE(iterations(system), 13) << side;
  }
}

TEST(Phases, AMagneticFieldOfAnyStrength) {
  if (!kComplex) GTEST_SKIP() << "needs complex scalars";
  for (const double flux : {1e-3, 0.03, 0.5, PETSC_PI}) {
    const System system = lattice(34, false, [&](int axis, int x, int /*y*/) { return axis == 1 ? flux * x : 0.0; });
    expect_eigenvalues(solve(system, 3, kByCycle), dense_eigenvalues(system, 3));
    EXPECT_LE(iterations(system), flux < 1 ? 16 : 40) << flux;
  }
}

TEST(Phases, AreNotSeenInPositiveEntriesOfOtherKinds) {
  for (const System& system : {interior(diffusion({2, 20, 1, 0.1}, {})), interior(diffusion({2, 10, 2}, {})),
                               interior(unstructured(20, one)), elasticity({2, 10}, one)})
    EXPECT_FALSE(has_phases(import_matrix(distribute(system.a), "A")));
}

}  // namespace
}  // namespace gamblet::test
