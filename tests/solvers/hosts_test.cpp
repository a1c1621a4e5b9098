// PCGAMBLET inside PETSc's other solvers.
#include <petscts.h>

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

// A u + u^3 = load
struct Cubic {
  static PetscErrorCode residual(SNES /*snes*/, Vec u, Vec f, void* a) {
    PetscCall(VecPointwiseMult(f, u, u));
    PetscCall(VecPointwiseMult(f, f, u));
    return MatMultAdd(static_cast<Mat>(a), u, f, f);
  }
  static PetscErrorCode jacobian(SNES /*snes*/, Vec u, Mat /*operator*/, Mat j, void* a) {
    Handle<Vec> slope;
    PetscCall(VecDuplicate(u, slope.out()));
    PetscCall(VecPointwiseMult(slope, u, u));
    PetscCall(VecScale(slope, 3));
    PetscCall(MatCopy(static_cast<Mat>(a), j, SAME_NONZERO_PATTERN));
    return MatDiagonalSet(j, slope, ADD_VALUES);
  }
};

TEST(Hosts, NewtonsMethod) {
  const System system = rough_pair(30);
  const Handle<Mat> a = distribute(system.a);
  const Handle<Mat> j = distribute(system.a);
  const Handle<Vec> exact = vector_for(a, [](int i) { return 1 + std::sin(0.1 * i); });
  const Handle<Vec> load = random_vector(a, 0);
  const Handle<Vec> u = vector_for(a, [](int /*row*/) { return 0.0; });
  const Options options("-pc_type gamblet -ksp_type cg -ksp_max_it 20 -snes_rtol 1e-12 -snes_error_if_not_converged");
  Handle<SNES> snes;
  check(Cubic::residual(nullptr, exact, load, Mat(a)));
  check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
  check(SNESSetFunction(snes, nullptr, Cubic::residual, Mat(a)));
  check(SNESSetJacobian(snes, j, j, Cubic::jacobian, Mat(a)));
  check(SNESSetFromOptions(snes));
  check(SNESSolve(snes, load, u));
  EXPECT_LT(distance(u, exact), 1e-8);
}

TEST(Hosts, BackwardEulerDampsAModeAsTheClosedFormSays) {
  constexpr int kNodes = 600;
  Whole negated(kNodes);
  for (int i = 0; i + 1 < kNodes; ++i) connect(negated, i, i + 1, -1);
  const Handle<Mat> a = distribute(negated);
  const auto mode = [](int i) { return std::cos(PETSC_PI * (i + 0.5) / kNodes); };
  const Handle<Vec> u = vector_for(a, mode);
  const Options options(
      "-ts_type beuler -ts_max_steps 3 -ts_max_time 1e9 -ts_exact_final_time stepover -pc_type gamblet "
      "-ksp_type cg -ksp_rtol 1e-12 -ksp_max_it 20");
  Handle<TS> ts;
  check(TSCreate(PETSC_COMM_WORLD, ts.out()));
  check(TSSetProblemType(ts, TS_LINEAR));
  check(TSSetRHSFunction(ts, nullptr, TSComputeRHSFunctionLinear, nullptr));
  check(TSSetRHSJacobian(ts, a, a, TSComputeRHSJacobianConstant, nullptr));
  check(TSSetTimeStep(ts, 1e4));
  check(TSSetFromOptions(ts));
  check(TSSolve(ts, u));
  const double damping = std::pow(1 + 1e4 * 4 * std::pow(std::sin(PETSC_PI / (2 * kNodes)), 2), -3);
  EXPECT_LT(distance(u, vector_for(a, [&](int i) { return damping * mode(i); })), 1e-8);
}

// Mixed Darcy flow on cells: each has two fluxes, to its left and below, and a pressure. The Schur complement is
// positive definite with one sign of the divergence, and negative definite with the other.
TEST(Hosts, PressureBlockOfAFieldSplit) {
  constexpr int kSide = 30;
  for (const double sign : {1.0, -1.0}) {
    Whole darcy(at(3 * kSide, kSide));
    for (int cell = 0; cell < kSide * kSide; ++cell) {
      for (const int d : {0, 1}) {
        const int flux = 3 * cell + d;
        const int neighbour = d == 0 ? (cell % kSide > 0 ? cell - 1 : -1) : cell - kSide;
        darcy[flux][flux] = rough()(flux, {});
        for (const auto& [side, direction] : {std::pair(cell, 1.0), std::pair(neighbour, -1.0)}) {
          if (side < 0) continue;
          darcy[flux][3 * side + 2] = direction;
          darcy[3 * side + 2][flux] = -sign * direction;
        }
      }
      darcy[3 * cell + 2][3 * cell + 2] = 0;
    }
    const std::string split =
        "-ksp_type fgmres -pc_type fieldsplit -pc_fieldsplit_0_fields 0,1 -pc_fieldsplit_1_fields 2 "
        "-pc_fieldsplit_type schur "
        "-pc_fieldsplit_schur_precondition selfp -fieldsplit_0_pc_type jacobi -fieldsplit_0_ksp_type preonly "
        "-fieldsplit_1_ksp_type preonly "
        "-fieldsplit_1_pc_type gamblet";
    const Handle<KSP> ksp = make_ksp(distribute(darcy, 3), split);
    const Options options(split);
    EXPECT_LE(iterations(ksp), 25) << sign;
  }
}

TEST(Hosts, TwoInstancesKeepTheirOwnPrefixes) {
  const Options options(
      "-flow_pc_type gamblet -flow_pc_gamblet_cycle w -heat_pc_type gamblet -heat_pc_gamblet_smooth_steps 1");
  Handle<KSP> solvers[2];
  for (const int k : {0, 1}) {
    const Handle<Mat> a = distribute(rough_pair(20 + 10 * k).a);
    solvers[k] = make_ksp(a, "-pc_type none");
    check(KSPSetOptionsPrefix(solvers[k], k == 0 ? "flow_" : "heat_"));
    check(KSPSetFromOptions(solvers[k]));
    check(KSPSetUp(solvers[k]));
  }
  for (const int k : {0, 1}) {
    EXPECT_LE(iterations(solvers[k]), 25);
    EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return KSPView(solvers[k], viewer); }),
                         k == 0 ? "W(2,2)" : "V(1,1)"));
  }
}

}  // namespace
}  // namespace gamblet::test
