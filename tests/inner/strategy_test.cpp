// The eigensolver's decisions, on blocks that are made up.
#include "eigen/strategy.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace gamblet::test {
namespace {

constexpr double kTolerance = 1e-8;
const Abilities kGamblets{0, true, 3, true, true};

// Sixteen pairs at lowest, lowest + spacing, ..., of which twelve are wanted.
Standing block(int steps, double error, double lowest = 1, double spacing = 1) {
  Standing standing{{}, 16, 12, 0, steps};
  for (int c = 0; c < standing.size; ++c) {
    const double value = lowest + c * spacing;
    standing.pairs.push_back({value, error, error * std::abs(value), error * std::abs(value)});
  }
  return standing;
}

// The last plan of a run in which the errors fall from 1 at the given rate.
Plan after(int steps, double rate, double lowest = 1, double spacing = 1, const EigenOptions& options = {}) {
  Strategy strategy(options, kTolerance);
  Plan plan;
  for (int step = 0; step <= steps; ++step)
    plan = strategy.plan(block(step, std::pow(rate, step), lowest, spacing), kGamblets);
  return plan;
}

TEST(Strategy, StirsOnceAndThenJustSteps) {
  EXPECT_GT(after(0, 0.2).stir, 0);
  const Plan plan = after(6, 0.2);
  EXPECT_EQ(plan.stir, 0);
  EXPECT_EQ(plan.lock, 0);
  EXPECT_FALSE(plan.shift || plan.gives_up);
  EXPECT_EQ(plan.stakes.saved, 0);
}

TEST(Strategy, PolishesOnceAPairIsThrownOffItsRoundingError) {
  for (const double rise : {1.0, 4.0}) {
    Strategy strategy({}, kTolerance);
    Plan plan;
    for (int step = 0; step < 3; ++step) {
      Standing standing = block(step, 1e-4 * std::pow(0.3, step));
      for (PairStanding& pair : standing.pairs) pair.rounding = 1e-6;
      standing.pairs[0].residual = standing.pairs[0].distance = step < 2 ? 2e-6 : rise * 2e-6;
      plan = strategy.plan(standing, kGamblets);
    }
    EXPECT_EQ(plan.space, rise > 1 ? RitzSpace::kCorrected : RitzSpace::kCorrectionsAndLast);
  }
}

TEST(Strategy, PutsStepsAtStakeOnlyWhereTheRateIsPoor) {
  EXPECT_EQ(after(2, 0.95).stakes.saved, 0);
  EXPECT_GT(after(5, 0.95).stakes.saved, 15);
  EXPECT_GT(after(20, 0.95).stakes.saved, after(20, 0.7).stakes.saved);
  EXPECT_EQ(after(20, 0.95, 1, 1, {Variant::kPinvit}).stakes.saved, 0);
}

TEST(Strategy, DoesNotTakeAFinishedBlockForWhatAnExactCycleWouldGain) {
  for (const double rate : {0.4, 0.95}) {
    Strategy strategy({}, kTolerance);
    Plan plan;
    for (int left = 6; left > 0; --left) {
      Standing standing = block(126 - left, kTolerance / std::pow(rate, left), 380);
      standing.locked = 152;
      standing.wanted = 48;
      plan = strategy.plan(standing, kGamblets);
    }
    EXPECT_EQ(plan.stakes.saved > 0, rate > 0.5) << rate;
  }
}

// Behind a gap of 0.004, even the exact inverse takes only 12% off the error in a step.
TEST(Strategy, BlamesANarrowGapOnceTheValuesAreSure) {
  EXPECT_EQ(after(30, 0.87, 1000, 1).stakes.saved, 0);
  EXPECT_GT(after(30, 0.87, 1, 1).stakes.saved, 50) << "behind a wide gap";
  EXPECT_GT(after(30, 0.97, 1000, 1).stakes.saved, 150) << "while the values are unsure";
}

TEST(Strategy, PutsFewerStepsAtStakeWhileTheValuesSink) {
  Strategy strategy({}, kTolerance);
  Plan plan;
  for (int step = 0; step <= 6; ++step) {
    const double lowest = 1 + 6.0 / (step + 1);
    plan = strategy.plan(block(step, 1 / lowest, lowest, lowest), kGamblets);
  }
  EXPECT_GT(plan.stakes.saved, 0);
  EXPECT_LT(plan.stakes.saved, after(6, 1).stakes.saved / 2);
}

TEST(Strategy, GivesUpOnlyWithoutProgress) {
  EXPECT_TRUE(after(60, 1).gives_up);
  EXPECT_FALSE(after(60, 0.99).gives_up);
}

TEST(Strategy, ShiftsJustBelowAFarCluster) {
  const Plan plan = after(1, 0.1, 1000, 1);
  EXPECT_LT(plan.shift.value_or(0), 1000);
  EXPECT_GT(plan.shift.value_or(0), 990);
  EXPECT_FALSE(after(1, 50, 1000, 1).shift) << "values with huge residuals tell nothing";
}

TEST(Strategy, TriesAgainEverMoreRarelyWhileShiftsFail) {
  Strategy strategy({}, kTolerance);
  std::vector<int> tries;
  for (int step = 0; step < 200; ++step)
    if (strategy.plan(block(step, 0.1 * std::pow(0.97, step), 1000, 1), kGamblets).shift) tries.push_back(step);
  ASSERT_FALSE(tries.empty());
  EXPECT_GT(tries.back(), 100);
  EXPECT_LT(tries.size(), 10U);
}

TEST(Strategy, ShiftsBelowASlowBlockThatHasSunk) {
  EXPECT_LT(after(6, 0.99, -4000, 100).shift.value_or(0), -4000);
  EXPECT_FALSE(after(6, 0.2, -4000, 100).shift);
}

TEST(Strategy, LocksAGroupUnlessTheEndIsNear) {
  for (const auto& [error, locked] : {std::pair(1e-3, 8), std::pair(2e-8, 0)}) {
    Standing standing = block(9, error);
    for (int c = 0; c < 9; ++c) standing.pairs[c].error = 1e-10;
    EXPECT_EQ(Strategy({}, kTolerance).plan(standing, kGamblets).lock, locked);
  }
}

TEST(Strategy, FeedsOnePanelFromAReserveOnceTheFirstPairsAreLocked) {
  Standing standing = block(30, 1e-3);
  standing.locked = 64;
  standing.wanted = 100;
  for (int c = 0; c < 9; ++c) standing.pairs[c].error = 1e-10;
  const Plan plan = Strategy({}, kTolerance).plan(standing, kGamblets);
  EXPECT_EQ(plan.lock, 8);
  EXPECT_EQ(plan.new_size, 16);
  EXPECT_EQ(plan.new_size + plan.reserve, widest_block({}));
  EXPECT_GT(plan.stir, 0);
  EXPECT_DOUBLE_EQ(share_of_iteration({}, standing), 1.0 / 3);
  EXPECT_EQ(Strategy({Variant::kPinvit}, kTolerance).plan(standing, kGamblets).reserve, 0);
}

TEST(Strategy, WidensTheReserveOnlyForASlowCluster) {
  const auto reserve_after = [](double rate, double lowest) {
    Strategy strategy({}, kTolerance);
    Plan plan;
    for (int step = 0; step < 15; ++step) plan = strategy.plan(block(step, std::pow(rate, step), lowest), {});
    return plan.reserve;
  };
  EXPECT_GT(reserve_after(0.9, 1000), 16);
  EXPECT_EQ(reserve_after(0.9, 1), 0);
  EXPECT_EQ(reserve_after(0.3, 1000), 0);
}

TEST(Strategy, DistrustsConvergedPairsWhileTheGuardIsWild) {
  Standing standing = block(1, 1e-10);
  standing.pairs[12].error = 1e-3;
  const Strategy strategy({}, kTolerance);
  EXPECT_FALSE(strategy.is_premature(standing));
  standing.pairs[12].distance = 100;
  EXPECT_TRUE(strategy.is_premature(standing));
}

TEST(Strategy, TakesABlockThatNeverFillsForAllThereIs) {
  Strategy strategy({}, kTolerance);
  Standing standing = block(1, 1e-10);
  standing.pairs.resize(5);
  EXPECT_FALSE(strategy.is_exhausted(standing));
  for (int step = 0; step < 4; ++step) strategy.plan(standing, kGamblets);
  EXPECT_TRUE(strategy.is_exhausted(standing));
}

}  // namespace
}  // namespace gamblet::test
