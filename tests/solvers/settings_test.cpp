// Each setting has a getter, must agree between the ranks, and can return to automatic.
#include "parallel/collective.hpp"
#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

template <class Object, class Value>
Value got(PetscErrorCode (*getter)(Object, Value*), Object object) {
  Value value{};
  check(getter(object, &value));
  return value;
}

template <class Object, class Value>
void expect_round_trip(Object object, PetscErrorCode (*setter)(Object, Value), PetscErrorCode (*getter)(Object, Value*),
                       Value value) {
  const Value first = got(getter, object);
  EXPECT_NE(first, value);
  check(setter(object, value));
  EXPECT_EQ(got(getter, object), value);
  if (ranks_of(PETSC_COMM_WORLD) > 1) {
    const Value own = rank_of(PETSC_COMM_WORLD) == 0 ? first : value;
    EXPECT_TRUE(contains(error_of([&] { check(setter(object, own)); }), "the same on all ranks"));
    EXPECT_EQ(got(getter, object), value);
  }
  if constexpr (std::is_same_v<Value, PetscInt>) {
    check(setter(object, PETSC_DECIDE));
  } else {
    check(setter(object, first));
  }
  EXPECT_EQ(got(getter, object), first);
}

TEST(Settings, OfThePcGoThereAndBack) {
  const Handle<Mat> a = distribute(rough_pair(30).a);
  const Handle<PC> held = make_pc(a);
  PC pc = held;
  expect_round_trip(pc, PCGambletSetMeasurement, PCGambletGetMeasurement, PC_GAMBLET_MEASUREMENT_AVERAGE);
  expect_round_trip(pc, PCGambletSetRadius, PCGambletGetRadius, PetscInt{3});
  expect_round_trip(pc, PCGambletSetExact, PCGambletGetExact, PETSC_TRUE);
  expect_round_trip(pc, PCGambletSetCholesky, PCGambletGetCholesky, PETSC_TRUE);
  expect_round_trip(pc, PCGambletSetCoarseSize, PCGambletGetCoarseSize, PetscInt{30});
  expect_round_trip(pc, PCGambletSetFactorMemory, PCGambletGetFactorMemory, PetscInt{7});
  expect_round_trip(pc, PCGambletSetCells, PCGambletGetCells, PC_GAMBLET_CELLS_COORDINATES);
  expect_round_trip(pc, PCGambletSetReuse, PCGambletGetReuse, PetscInt{PETSC_FALSE});
  expect_round_trip(pc, PCGambletSetCycle, PCGambletGetCycle, PetscInt{PC_MG_CYCLE_W});
  expect_round_trip(pc, PCGambletSetSmoother, PCGambletGetSmoother, PC_GAMBLET_SMOOTHER_CHEBYSHEV);

  std::array<PetscInt, 2> pair{};
  check(PCGambletSetSmoothSteps(pc, 1, 3));
  check(PCGambletGetSmoothSteps(pc, pair.data(), &pair[1]));
  EXPECT_EQ(pair, (std::array<PetscInt, 2>{1, 3}));
  check(PCGambletSetSmoothSteps(pc, PETSC_DECIDE, PETSC_DECIDE));
  const PetscInt* sizes = nullptr;
  PetscInt count = 0;
  check(PCGambletSetGrid(pc, 2, pair.data()));
  check(PCGambletGetGrid(pc, &count, &sizes));
  EXPECT_EQ(std::vector<PetscInt>(sizes, sizes + count), (std::vector<PetscInt>{1, 3}));
  check(PCGambletSetGrid(pc, 0, nullptr));
  Handle<IS> labels[2];
  PetscBool is_same = PETSC_FALSE;
  check(ISCreateGeneral(PETSC_COMM_WORLD, 2, pair.data(), PETSC_COPY_VALUES, labels[0].out()));
  IS given = labels[0];
  check(PCGambletSetPartitions(pc, 1, &given));
  check(PCGambletGetPartitions(pc, &count, labels[1].out()));
  check(ISEqualUnsorted(labels[0], labels[1], &is_same));
  EXPECT_TRUE(count == 1 && is_same == PETSC_TRUE);
  check(PCGambletSetPartitions(pc, 0, nullptr));

  const Handle<Vec> x = random_vector(a, 1);
  EXPECT_EQ(distance(apply(pc, x), apply(make_pc(a), x)), 0);
}

TEST(Settings, OfTheEpsGoThereAndBack) {
  const Handle<Mat> a = distribute(rough_pair(20).a);
  const Handle<EPS> held = make_eps(a, nullptr);
  EPS eps = held;
  expect_round_trip(eps, EPSGambletMLCSetVariant, EPSGambletMLCGetVariant, EPS_GAMBLETMLC_HYBRID);
  expect_round_trip(eps, EPSGambletMLCSetCorrector, EPSGambletMLCGetCorrector, EPS_GAMBLETMLC_CORRECTOR_FACTOR);
  expect_round_trip(eps, EPSGambletMLCSetLevelSteps, EPSGambletMLCGetLevelSteps, PetscInt{4});
  expect_round_trip(eps, EPSGambletMLCSetGuards, EPSGambletMLCGetGuards, PetscInt{0});
  expect_round_trip(eps, EPSGambletMLCSetHybridSwitch, EPSGambletMLCGetHybridSwitch, PetscInt{9});
  expect_round_trip(eps, EPSGambletMLCSetSkipDecoupled, EPSGambletMLCGetSkipDecoupled, PETSC_TRUE);
  expect_round_trip(eps, EPSGambletMLCSetMonitorLevels, EPSGambletMLCGetMonitorLevels, PETSC_TRUE);
  expect_round_trip(eps, EPSGambletMLCSetHandOver, EPSGambletMLCGetHandOver, PETSC_FALSE);
  expect_round_trip(eps, EPSGambletMLCSetVerify, EPSGambletMLCGetVerify, PetscInt{PETSC_TRUE});
  EXPECT_EQ(solve(eps).values, solve(make_eps(a, nullptr)).values);
}

TEST(Settings, TheDefaultsThatTheHelpShowsChangeNothing) {
  const Handle<Mat> a = distribute(rough_pair(30).a);
  const Handle<Vec> x = random_vector(a, 1);
  const Handle<PC> pc = make_pc(a,
                                "-pc_gamblet_measurement auto -pc_gamblet_radius 1 -pc_gamblet_coarse_size -1 "
                                "-pc_gamblet_factor_memory -1 -pc_gamblet_grid -1 -pc_gamblet_cells algebraic "
                                "-pc_gamblet_reuse auto -pc_gamblet_cycle auto -pc_gamblet_smooth_steps -1,-1");
  EXPECT_EQ(distance(apply(pc, x), apply(make_pc(a), x)), 0);
}

}  // namespace
}  // namespace gamblet::test
