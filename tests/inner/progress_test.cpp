// The eigensolver's diagnoses and sizes, on blocks that are made up.
#include "eigen/progress.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "eigen/sizes.hpp"

namespace gamblet::test {
namespace {

using Cause = Diagnosis::Cause;

constexpr double kTolerance = 1e-8;
const Abilities kGamblets{0, true, 3, true, true};

void set_error(PairState& pair, double error) {
  pair.error = error;
  pair.residual = pair.distance = error * std::abs(pair.value);
  pair.folds = std::max(std::log(error / kTolerance), 0.0);
}

// Sixteen pairs at lowest, lowest + spacing, ..., of which twelve are wanted.
BlockState block(int steps, double error, double lowest = 1, double spacing = 1) {
  BlockState state{{}, 16, 12, 0, steps};
  for (int c = 0; c < state.size; ++c) {
    state.pairs.push_back({lowest + c * spacing, lowest + c * spacing});
    set_error(state.pairs.back(), error);
  }
  return state;
}

// The diagnoses of a run in which the errors fall from 1 at the given rate.
std::vector<Diagnosis> run(int steps, double rate, double lowest = 1, double spacing = 1,
                           const Abilities& abilities = kGamblets, bool minds_speed = true) {
  Progress progress(kTolerance, minds_speed);
  std::vector<Diagnosis> all;
  for (int step = 0; step <= steps; ++step)
    all.push_back(progress.diagnose(block(step, std::pow(rate, step), lowest, spacing), abilities));
  return all;
}

int count_of(const std::vector<Diagnosis>& all, Cause cause) {
  return static_cast<int>(std::count_if(all.begin(), all.end(), [&](const Diagnosis& d) { return d.cause == cause; }));
}

// The causes that a block which gains nothing is given, each where it first comes.
std::vector<Cause> causes_of_stall(const std::function<void(BlockState&)>& change) {
  Progress progress(kTolerance, false);
  std::vector<Cause> causes;
  bool is_single = true;
  bool is_locked = true;
  for (int step = 0; step < 100; ++step) {
    BlockState state = block(step, 1e-6);
    state.is_single = is_single;
    state.locked = is_locked ? 8 : 0;
    change(state);
    const Cause cause = progress.diagnose(state, kGamblets).cause;
    is_single = is_single && cause != Cause::kSinglePrecision && cause != Cause::kErrorsWithoutEnergy;
    is_locked = is_locked && cause != Cause::kErrorsOfLocked;
    if (cause != Cause::kNone && std::find(causes.begin(), causes.end(), cause) == causes.end())
      causes.push_back(cause);
    if (cause == Cause::kUnknown || cause == Cause::kRoundingFloor) break;
  }
  return causes;
}

TEST(Progress, FindsNothingWrongWithAGoodRate) {
  EXPECT_EQ(count_of(run(6, 0.2), Cause::kNone), 7);
}

TEST(Progress, TriesEveryRemedyBeforeItGivesUp) {
  const std::vector expected{Cause::kSinglePrecision, Cause::kErrorsWithoutEnergy, Cause::kErrorsOfLocked,
                             Cause::kPoorCorrector, Cause::kUnknown};
  EXPECT_EQ(causes_of_stall([](BlockState& state) {
              for (PairState& pair : state.pairs) pair.floor = 1e-5 * pair.residual;
            }),
            expected);
  EXPECT_EQ(count_of(run(60, 0.99), Cause::kUnknown), 0);
}

TEST(Progress, DoesNotFactorizeForPairsThatRoundingBlurs) {
  const std::vector<Cause> causes = causes_of_stall([](BlockState& state) {
    for (PairState& pair : state.pairs) pair.floor = pair.residual, pair.is_at_floor = true;
  });
  EXPECT_EQ(causes.back(), Cause::kRoundingFloor);
  EXPECT_EQ(std::count(causes.begin(), causes.end(), Cause::kPoorCorrector), 0);
}

TEST(Progress, PolishesOnceAPairIsThrownOffItsFloorAndForAsLongAsThatGains) {
  Progress progress(kTolerance, true);
  std::vector<bool> polishes;
  for (const double error : {1e-6, 1e-7, 1e-5, 3e-6, 1e-6, 1e-6}) {
    BlockState state = block(size_of(polishes), error);
    for (PairState& pair : state.pairs) pair.floor = 3e-8 * pair.value;
    polishes.push_back(progress.diagnose(state, kGamblets).cause == Cause::kErrorsWithoutEnergy);
  }
  EXPECT_EQ(polishes, (std::vector{false, false, true, true, true, false}));
}

TEST(Progress, PutsStepsAtStakeOnlyWhereTheRateIsPoor) {
  EXPECT_EQ(run(2, 0.95).back().stakes.saved, 0);
  EXPECT_GT(run(5, 0.95).back().stakes.saved, 15);
  EXPECT_GT(run(20, 0.95).back().stakes.saved, run(20, 0.7).back().stakes.saved);
  EXPECT_EQ(run(20, 0.95, 1, 1, kGamblets, false).back().stakes.saved, 0);
}

TEST(Progress, DoesNotTakeAFinishedBlockForWhatAnExactCycleWouldGain) {
  for (const double rate : {0.4, 0.95}) {
    Progress progress(kTolerance, true);
    double saved = 0;
    for (int left = 6; left > 0; --left) {
      BlockState state = block(126 - left, kTolerance / std::pow(rate, left), 380);
      state.locked = 152;
      state.wanted = 48;
      saved = progress.diagnose(state, kGamblets).stakes.saved;
    }
    EXPECT_EQ(saved > 0, rate > 0.5) << rate;
  }
}

// Behind a gap of 0.004, even the exact inverse takes only 12% off the error in a step.
TEST(Progress, BlamesANarrowGapOnceTheValuesAreSure) {
  const auto saved = [](double rate, double lowest) {
    const std::vector<Diagnosis> all = run(31, rate, lowest, 1, {});
    return std::max(all[30].stakes.saved, all[31].stakes.saved);
  };
  EXPECT_EQ(saved(0.87, 1000), 0);
  EXPECT_GT(saved(0.87, 1), 50) << "behind a wide gap";
  EXPECT_GT(saved(0.97, 1000), 150) << "while the values are unsure";
  EXPECT_GT(count_of(run(14, 0.9, 1000, 1, {}), Cause::kNarrowGap), 1);
  EXPECT_EQ(count_of(run(14, 0.9, 1, 1, {}), Cause::kNarrowGap), 0);
  EXPECT_EQ(count_of(run(14, 0.3, 1000, 1, {}), Cause::kNarrowGap), 0);
}

TEST(Progress, PutsFewerStepsAtStakeWhileTheValuesSink) {
  Progress progress(kTolerance, true);
  double saved = 0;
  for (int step = 0; step <= 6; ++step) {
    const double lowest = 1 + 6.0 / (step + 1);
    saved = progress.diagnose(block(step, 1 / lowest, lowest, lowest), {}).stakes.saved;
  }
  EXPECT_GT(saved, 0);
  EXPECT_LT(saved, run(6, 0.99).back().stakes.saved / 2);
}

TEST(Progress, ShiftsJustBelowAFarCluster) {
  const Diagnosis diagnosis = run(1, 0.1, 1000, 1).back();
  EXPECT_EQ(diagnosis.cause, Cause::kWrongShift);
  EXPECT_LT(diagnosis.shift, 1000);
  EXPECT_GT(diagnosis.shift, 990);
  EXPECT_NE(run(1, 50, 1000, 1).back().cause, Cause::kWrongShift) << "values with huge residuals tell nothing";
}

TEST(Progress, TriesAgainEverMoreRarelyWhileShiftsFail) {
  const std::vector<Diagnosis> all = run(200, 0.97, 1000, 1);
  EXPECT_LT(count_of(all, Cause::kWrongShift), 10);
  EXPECT_GT(count_of({all.begin() + 100, all.end()}, Cause::kWrongShift), 0);
}

TEST(Progress, ShiftsBelowASlowBlockThatHasSunkButNotBelowOneDeepWell) {
  EXPECT_LT(run(6, 0.99, -4000, 100).back().shift, -4000);
  EXPECT_EQ(count_of(run(6, 0.2, -4000, 100), Cause::kWrongShift), 0);
  Progress progress(kTolerance, true);
  for (int step = 0; step < 20; ++step) {
    BlockState state = block(step, std::pow(0.99, step));
    state.pairs[0].key = state.pairs[0].value = -1e4;
    EXPECT_NE(progress.diagnose(state, kGamblets).cause, Cause::kWrongShift);
  }
}

TEST(Sizes, AGroupIsLockedUnlessTheEndIsNear) {
  for (const auto& [error, locked] : {std::pair(1e-3, 8), std::pair(2e-8, 0)}) {
    BlockState state = block(9, error);
    for (int c = 0; c < 9; ++c) state.pairs[c].error = 1e-10;
    EXPECT_EQ(Sizes({}).pairs_to_lock(state, kTolerance), locked);
  }
}

TEST(Sizes, RestartVectorsFeedOnePanelOnceTheFirstPairsAreLocked) {
  const Sizes sizes({});
  EXPECT_EQ(sizes.corrected(100, 72), 16);
  EXPECT_EQ(16 + sizes.restart_vectors(16, 100, 72), sizes.window());
  BlockState state = block(30, 1e-3);
  state.locked = 64;
  EXPECT_DOUBLE_EQ(sizes.share_of_iteration(state), 1.0 / 3);
  EXPECT_EQ(Sizes({Variant::kPinvit}).restart_vectors(16, 100, 72), 0);
}

TEST(Sizes, GuardVectorsChangeNothingElse) {
  const Sizes sizes({Variant::kAccelerated, CorrectorKind::kAutomatic, kDecide, 5});
  EXPECT_EQ(sizes.corrected(12, 0), 17);
  EXPECT_GT(sizes.restart_vectors(sizes.corrected(100, 72), 100, 72), 0);
}

TEST(Convergence, ConvergedPairsWaitForTheGuardAndLongerAfterAStartSpace) {
  const auto is_premature = [](double error, bool had_start_space) {
    BlockState state = block(1, 1e-10);
    set_error(state.pairs[12], error);
    Convergence({kTolerance, nullptr}).judge_guard(state, had_start_space);
    return state.is_premature;
  };
  EXPECT_TRUE(is_premature(10, false));
  EXPECT_FALSE(is_premature(1e-2, false));
  EXPECT_TRUE(is_premature(1e-2, true));
  EXPECT_FALSE(is_premature(1e-5, true));
}

}  // namespace
}  // namespace gamblet::test
