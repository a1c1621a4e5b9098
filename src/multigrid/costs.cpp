#include "multigrid/costs.hpp"

#include <cmath>

#include "parallel/memory.hpp"

namespace gamblet {
namespace {

// Of one unit of work, for a single vector and for a block.
struct Rate {
  double single;
  double block;

  double operator()(Usage usage) const { return usage.width > 1 ? block * usage.width / kWidestPanel : single; }
};

constexpr Rate kSolvePerFactorEntry{1.0, 1.5};
constexpr Rate kCyclePerEntry{1.5, 3.0};
constexpr Rate kCyclePerRow{10, 60};
constexpr Rate kProductsPerEntry{0.5, 3.0};
constexpr Rate kVectorsPerRow{4, 200};

// For each row, of the square of the basis's size.
constexpr double kLanczosPerSquare = 0.08;

constexpr double kFactorPerMultiplyAdd = 0.06;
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

// Of one degree of a polynomial, for a panel.
double pass_cost(LevelSize matrix) {
  return 1.0 * matrix.entries + 12 * matrix.rows;
}

// At the peak, in scalars for each entry of one triangle of the factor. That covers the zeros of supernodes, the
// indices and the fronts; our copy of CHOLMOD's in single precision; and UMFPACK's habit of growing its workspace.
double scalars_per_factor_entry(Package package, bool is_general) {
  if (package == Package::kSuiteSparse) return is_general ? 4.0 : 2.0;
  return is_lu(package, is_general) ? 4.0 : 2.5;
}

// The matrix is copied for the package, and by it. With 32-bit indices, UMFPACK counts bytes in them, and PETSc
// entries.
double factor_bytes(LevelSize level, const FactorCost& cost, bool is_general) {
  constexpr double kCopies = 3;
  const double scalars = scalars_per_factor_entry(cost.package, is_general) * cost.entries;
  const double counted =
      cost.package == Package::kSuiteSparse ? (is_general ? scalars * sizeof(Scalar) : 0.0) : scalars;
  if (cost.package != Package::kMumps && counted > static_cast<double>(std::numeric_limits<PetscInt>::max()))
    return kInfinity;
  return scalars * sizeof(Scalar) + kCopies * level.entries * (sizeof(Scalar) + sizeof(PetscInt));
}

}  // namespace

// UMFPACK orders by minimum degree, whatever the fill.
FactorCost factor_cost(LevelSize level, const Elimination& elimination, Usage usage) {
  const auto cost = [&](double work_share, double entries_share) {
    return kFactorPerMultiplyAdd * work_share * elimination.fill.multiply_adds +
           kFactorPerFactorEntry * entries_share * elimination.fill.entries + kFactorPerEntry * level.entries;
  };
  const FactorCost kept{best_package(false), true, cost(1, 1), elimination.fill.entries};
  const FactorCost dissected{kept.package, false,
                             cost(kDissectedWork, kDissectedEntries) + kDissectionPerEdge * elimination.edges,
                             kDissectedEntries * elimination.fill.entries};
  FactorCost best =
      kept.package != Package::kPetsc && !elimination.is_final && dissected.set_up < kept.set_up ? dissected : kept;
  if (best.package == Package::kPetsc) best.set_up = cost(kSlownessOfPetsc, 1);
  if (usage.is_general) best.entries = kept.entries;
  if ((usage.ranks > 1 && best.set_up > kWorthDistributing) || std::isinf(factor_bytes(level, best, usage.is_general)))
    best.package = best_package(true);
  best.bytes = factor_bytes(level, best, usage.is_general);
  // The other ranks wait for rank 0, or for each other.
  best.set_up *= best.package == Package::kMumps ? std::sqrt(usage.ranks) : usage.ranks;
  return best;
}

// MUMPS pivots, and orders again. Without it, a complex matrix becomes a real one of twice the size.
FactorCost inertia_cost(LevelSize level, const Elimination& elimination) {
  constexpr double kSlownessOfPivoting = 3;
  FactorCost cost = factor_cost(level, elimination, {});
  cost.package = has_fast_inertia() ? Package::kMumps : Package::kPetsc;
  cost.set_up *= has_fast_inertia() ? kSlownessOfPivoting : kSlownessOfPetsc * kRealsPerScalar;
  cost.entries = elimination.fill.entries * kRealsPerScalar;
  cost.bytes = factor_bytes(level, cost, false);
  return cost;
}

FactorCost inertia_cost(const Matrix& a) {
  Array<int> nodes(a.owned() + 1);
  std::iota(nodes.begin(), nodes.end(), 0);
  return inertia_cost(size_of_matrix(a), plan_elimination(a, nodes));
}

LevelSize size_of_matrix(const Matrix& a) {
  return {static_cast<double>(a.rows.total()), static_cast<double>(total_entries(a))};
}

bool fits(const FactorCost& factor, const Layout& rows, std::optional<double> limit) {
  constexpr double kDefaultMemoryShare = 0.5;
  const int holders = factor.package == Package::kMumps ? rows.ranks() : 1;
  const double most = limit ? *limit : kDefaultMemoryShare * memory_per_rank(rows.comm()) * holders;
  inform("a factor of ", rows.total(), " rows would take ", factor.bytes / 1e6, " MB of ", most / 1e6, ", and about ",
         factor.set_up / 1e9, " s");
  return factor.bytes <= most;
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

double expected_steps(Usage usage, int smoothed_levels, bool looks_hard) {
  const double blocks = std::max(1.0, 1.0 * usage.pairs / kWidestPanel);
  if (smoothed_levels == 0) return blocks * (usage.width > 1 ? 3 : 2);
  return blocks * (looks_hard ? 28 * std::pow(1.2, smoothed_levels - 1) : 14);
}

// The eigensolver projects on its locked pairs. With a factor of the finest level, which then stays in double
// precision, it starts from Lanczos steps.
double solve_cost(Usage usage, const std::vector<LevelSize>& levels, double factor_entries, bool looks_hard) {
  const std::vector<LevelSize> smoothed(levels.begin(), levels.end() - 1);
  const LevelSize finest = levels.front();
  const bool has_start = smoothed.empty() && usage.width > 1;
  if (has_start) factor_entries *= 2;
  const double steps = expected_steps(usage, size_of(smoothed), looks_hard) *
                       (step_cost(usage, finest, smoothed, factor_entries) + finest.rows * usage.pairs);
  const double vectors = has_start ? 80 + 2.5 * usage.pairs : 0.0;
  const double panel = step_cost(usage, {}, {}, factor_entries);
  return steps + vectors / usage.width * panel + kLanczosPerSquare * vectors * vectors * finest.rows;
}

// Each correction is also projected on the pairs before it.
double cost_of_pairs(Usage usage, LevelSize finest, double pairs) {
  constexpr double kCorrectionsPerPair = 14;
  const double step =
      step_cost(usage, finest, {finest, {finest.rows / 2, finest.entries / 2}}, 0) + finest.rows * pairs;
  return kCorrectionsPerPair * pairs / usage.width * step;
}

int polynomial_degree(LevelSize matrix) {
  return static_cast<int>(std::clamp(2.5 * step_cost({kWidestPanel}, matrix, {}, 0) / pass_cost(matrix), 16.0, 40.0));
}

int most_steps_for_polynomial(LevelSize matrix) {
  constexpr double kPassesPerLanczosStep = 12;
  const Usage usage{kWidestPanel};
  const double by_levels =
      6 * coarsening_cost(matrix) + expected_steps(usage, 1) * step_cost(usage, matrix, {matrix, matrix}, 0);
  return static_cast<int>(by_levels / (kPassesPerLanczosStep * pass_cost(matrix)));
}

double solves_for_pairs(double pairs) {
  return 25 + 3 * pairs;
}

FactorCost inversion_cost(FactorCost factor, double factorizations, double pairs) {
  factor.set_up =
      factorizations * factor.set_up + solves_for_pairs(pairs) * 3 * kSolvePerFactorEntry.single * factor.entries;
  factor.bytes *= scalars_per_factor_entry(factor.package, true) / scalars_per_factor_entry(factor.package, false);
  return factor;
}

bool is_cheapest_to_factorize(Usage usage, const std::vector<LevelSize>& levels, const FactorCost& factor,
                              bool looks_hard) {
  const double coarse_factor =
      kCoarseFactorCost * factor.set_up + kCoarseRows * kFactorPerEntry * levels.back().entries;
  std::vector<LevelSize> deeper = levels;
  deeper.emplace_back();
  return factor.set_up + solve_cost(usage, levels, factor.entries, looks_hard) <=
         coarsening_cost(levels.back()) + coarse_factor +
             solve_cost(usage, deeper, kCoarseFactorEntries * factor.entries, looks_hard);
}

}  // namespace gamblet
