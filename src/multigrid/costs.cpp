#include "multigrid/costs.hpp"

#include <cmath>

namespace gamblet {
namespace {

// Of one unit of work, for a single vector and for a block.
struct Rate {
  double single;
  double block;

  double operator()(Usage usage) const { return usage.width > 1 ? block * usage.width / kWidestPanel : single; }
};

constexpr Rate kSolvePerFactorEntry{1.0, 4.0};
constexpr Rate kCyclePerEntry{1.5, 3.0};
constexpr Rate kCyclePerRow{10, 60};
constexpr Rate kProductsPerEntry{0.5, 3.0};
constexpr Rate kVectorsPerRow{4, 200};

constexpr double kFactorPerMultiplyAdd = 0.05;
constexpr double kFactorPerFactorEntry = 13;
constexpr double kFactorPerEntry = 40;
// PETSc's own factorization has no dense kernels.
constexpr double kSlownessOfPetsc = 15;
// A solve gains little from the first few ranks, which mostly wait for it.
constexpr int kRanksThatWait = 4;
// Below this cost, MUMPS loses more in its set-up than it gains from the other ranks.
constexpr double kWorthDistributing = 2e9;

// What nested dissection makes of the minimum degree order's fill, where that is large, and its cost for each edge.
constexpr double kDissectedWork = 0.45;
constexpr double kDissectedEntries = 0.72;
constexpr double kDissectionPerEdge = 400;

// The next level of a solid, relative to this one.
constexpr double kCoarseRows = 0.15;
constexpr double kCoarseFactorEntries = 0.08;
constexpr double kCoarseFactorCost = 0.05;

}  // namespace

// Supernodes have some explicit zeros, and the work space is a share too.
double FactorCost::bytes() const {
  return 1.5 * entries * sizeof(Scalar);
}

FactorCost factor_cost(LevelSize level, const Elimination& elimination, int ranks) {
  const auto cost = [&](double work_share, double entries_share) {
    return kFactorPerMultiplyAdd * work_share * elimination.fill.multiply_adds +
           kFactorPerFactorEntry * entries_share * elimination.fill.entries + kFactorPerEntry * level.entries;
  };
  const FactorCost kept{best_package(false), true, cost(1, 1), elimination.fill.entries};
  const FactorCost dissected{kept.package, false,
                             cost(kDissectedWork, kDissectedEntries) + kDissectionPerEdge * elimination.edges,
                             kDissectedEntries * elimination.fill.entries};
  FactorCost best = kept.package != Package::kPetsc && dissected.set_up < kept.set_up ? dissected : kept;
  if (best.package == Package::kPetsc) best.set_up = cost(kSlownessOfPetsc, 1);
  if (ranks > 1 && best.set_up > kWorthDistributing) best.package = best_package(true);
  // The other ranks wait for rank 0, or for each other.
  best.set_up *= best.package == Package::kMumps ? std::sqrt(ranks) : ranks;
  return best;
}

// MUMPS pivots, and orders again. Without it, a complex matrix becomes a real one of twice the size.
FactorCost inertia_cost(LevelSize level, const Elimination& elimination) {
  constexpr double kSlownessOfPivoting = 3;
  FactorCost cost = factor_cost(level, elimination, 1);
  cost.set_up *= has_fast_inertia() ? kSlownessOfPivoting : kSlownessOfPetsc * kRealsPerScalar;
  cost.entries *= kRealsPerScalar;
  return cost;
}

double edges_of(LevelSize level, double nodes) {
  return level.entries * (nodes / level.rows) * (nodes / level.rows);
}

double prediction_cost(LevelSize level, double nodes) {
  return 2 * level.entries + 40 * edges_of(level, nodes) + 400 * nodes;
}

double coarsening_cost(LevelSize level) {
  return 30 * level.entries + 300 * level.rows;
}

double step_cost(Usage usage, LevelSize finest, const std::vector<LevelSize>& smoothed, double factor_entries) {
  double cost = kProductsPerEntry(usage) * (finest.entries + usage.mass_entries) + kVectorsPerRow(usage) * finest.rows +
                kSolvePerFactorEntry(usage) * factor_entries * std::min(usage.ranks, kRanksThatWait);
  for (const LevelSize& level : smoothed)
    cost += kCyclePerEntry(usage) * level.entries + kCyclePerRow(usage) * level.rows;
  return cost;
}

double expected_steps(Usage usage, int smoothed_levels) {
  if (smoothed_levels == 0) return usage.width > 1 ? 10 : 2;
  return 36 * std::pow(1.2, smoothed_levels - 1);
}

bool is_cheapest_to_factorize(Usage usage, const std::vector<LevelSize>& levels, const FactorCost& factor) {
  const std::vector<LevelSize> above(levels.begin(), levels.end() - 1);
  const double here =
      factor.set_up + expected_steps(usage, size_of(above)) * step_cost(usage, levels.front(), above, factor.entries);
  const double coarse_factor =
      kCoarseFactorCost * factor.set_up + kCoarseRows * kFactorPerEntry * levels.back().entries;
  const double below = coarsening_cost(levels.back()) + coarse_factor +
                       expected_steps(usage, size_of(levels)) *
                           step_cost(usage, levels.front(), levels, kCoarseFactorEntries * factor.entries);
  return here <= below;
}

}  // namespace gamblet
