// Linear solves with matrices that are elliptic, but not symmetric or not quite definite.
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

constexpr int kFlowSide = 60;
constexpr const char* kGmres = "-ksp_type gmres -ksp_pc_side right";

// Upwind differences on the unit square, for a wind that turns about its centre. Without walls, the rows sum to zero.
System convection(double wind, double shift = 0, bool has_walls = true) {
  System system{Whole(at(kFlowSide, kFlowSide)), {}};
  const double h = 1.0 / (kFlowSide + 1);
  for (int i = 0; i < system.size(); ++i) {
    const int place[2] = {i % kFlowSide, i / kFlowSide};
    const double velocity[2] = {wind * ((place[1] + 1) * h - 0.5), wind * (0.5 - (place[0] + 1) * h)};
    system.a[i][i] = shift * h * h;
    for (const int d : {0, 1}) {
      for (const int step : {-1, 1}) {
        const double weight = 1 + h * std::max(-step * velocity[d], 0.0);
        const bool is_inside = place[d] + step >= 0 && place[d] + step < kFlowSide;
        if (is_inside) system.a[i][i + step * (d == 0 ? 1 : kFlowSide)] = -weight;
        if (is_inside || has_walls) system.a[i][i] += weight;
      }
    }
  }
  return system;
}

System with_scaled_rows(System system, double decades) {
  for (int i = 0; i < system.size(); ++i)
    for (auto& entry : system.a[i]) entry.second *= std::pow(10.0, decades / 2 * hashed_uniform(i, 3));
  return system;
}

TEST(Unsymmetric, Convection) {
  for (const double wind : {10, 100}) EXPECT_LE(iterations(convection(wind), kGmres), 14) << wind;
  EXPECT_LE(iterations(convection(1e4), kGmres), 30);
}

TEST(Unsymmetric, ScaledRows) {
  EXPECT_LE(iterations(with_scaled_rows(rough_pair(40), 4), kGmres), 16);
  EXPECT_LE(iterations(with_scaled_rows(convection(20), 4), kGmres), 20);
}

TEST(Unsymmetric, RowsOfBothSigns) {
  for (const int period : {2, 37}) {
    for (System system : {rough_pair(40), convection(20)}) {
      for (int i = 0; i < system.size(); i += period)
        for (auto& entry : system.a[i]) entry.second *= -1;
      EXPECT_LE(iterations(system, kGmres), 16) << period;
    }
  }
}

TEST(Unsymmetric, ASingularMatrix) {
  const Handle<Mat> a = distribute(convection(20, 0, false).a);
  Handle<MatNullSpace> constants;
  check(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  check(MatSetNullSpace(a, constants));
  EXPECT_LE(iterations(make_ksp(a, kGmres)), 20);
}

TEST(Unsymmetric, AFewNegativeEigenvalues) {
  for (const double shift : {-30, -60, -150, -1000, -4000})
    EXPECT_LE(iterations(convection(0, shift), kGmres), 30) << shift;
}

TEST(Unsymmetric, TheTransposeIsTheTranspose) {
  for (const System& system :
       {convection(30), with_scaled_rows(convection(30), 2), with_scaled_rows(rough_pair(30), 2)}) {
    const Handle<Mat> a = distribute(system.a);
    const Handle<PC> pc = make_pc(a);
    const Handle<Vec> x = random_vector(a, 1);
    const Handle<Vec> y = random_vector(a, 2);
    const Handle<Vec> transposed = like(y);
    check(PCApplyTranspose(pc, y, transposed));
    Scalar products[2] = {};
    check(VecTDot(apply(pc, x), y, &products[0]));
    check(VecTDot(x, transposed, &products[1]));
    EXPECT_LT(std::abs(products[0] - products[1]), 1e-5 * norm(x) * norm(transposed));
  }
}

TEST(Unsymmetric, OneSolverTakesMatricesOfEveryKindInTurn) {
  const Handle<KSP> ksp = make_ksp(distribute(convection(0).a), kGmres);
  for (const System& system : {convection(0), convection(20), convection(21), convection(0, -60), convection(0),
                               with_scaled_rows(convection(0), 4), convection(20)}) {
    const Handle<Mat> a = distribute(system.a);
    check(KSPSetOperators(ksp, a, a));
    EXPECT_LE(iterations(ksp), 20);
  }
}

TEST(Unsymmetric, ACycleThatCannotConvergeIsAFailedReason) {
  const Handle<Mat> a = distribute(convection(0, -12000).a);
  const Handle<KSP> ksp = make_ksp(a, text(kGmres, " -pc_gamblet_factor_memory 0"));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPSolve(ksp, random_vector(a, 1), random_vector(a, 2)));
  check(KSPGetConvergedReason(ksp, &reason));
  EXPECT_EQ(reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_LE(iterations(make_ksp(a, kGmres)), 30);
}

}  // namespace
}  // namespace gamblet::test
