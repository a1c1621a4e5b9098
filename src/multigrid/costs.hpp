// A model of what the parts of a solve cost, from counts alone, so that choices which rest on it repeat from run to
// run. The unit is about a nanosecond of one core, summed over the ranks; only the ratios matter.
#pragma once

#include <vector>

#include "parallel/factorization.hpp"
#include "parallel/fill.hpp"

namespace gamblet {

// What the cycle is for.
struct Usage {
  int width = 1;            // vectors to a cycle: one in a Krylov solver, and a block in the eigensolver
  double mass_entries = 0;  // of B
  int ranks = 1;
  bool is_general = false;  // the matrix need not be Hermitian or definite
  int pairs = 0;            // that the eigensolver is to find
};

struct LevelSize {
  double rows = 0;
  double entries = 0;
};

// Collective.
LevelSize size_of_matrix(const Matrix& a);

// The cheapest way to factorize a level.
struct FactorCost {
  Package package = Package::kPetsc;
  bool keeps_order = true;  // or else nested dissection is worth its time
  double set_up = 0;
  double entries = 0;  // that a solve reads on its way down, and again on its way up
  double bytes = 0;    // at the peak, on all ranks together; infinite if the package cannot address them
};

FactorCost factor_cost(LevelSize level, const Elimination& elimination, Usage usage);
// Of count_negative_eigenvalues().
FactorCost inertia_cost(LevelSize level, const Elimination& elimination);
// Collective: the same for a matrix with a symmetric pattern, whose elimination it plans.
FactorCost inertia_cost(const Matrix& a);
// Collective: whether the factor stays within the limit, or else within half of the memory of the ranks that hold it.
bool fits(const FactorCost& factor, const Layout& rows, std::optional<double> limit);
// Of the graph of a level's nodes.
double edges_of(LevelSize level, double nodes);
// Of plan_elimination().
double prediction_cost(LevelSize level, double nodes);
// Of making the next level from this one.
double coarsening_cost(LevelSize level);

// One step of the outer iteration, with a cycle that smooths the given levels and then solves with a factor.
double step_cost(Usage usage, LevelSize finest, const std::vector<LevelSize>& smoothed, double factor_entries);

// With the nested start; for a problem that multigrid finds hard, also with the risk that the levels do not suit it.
double expected_steps(Usage usage, int smoothed_levels, bool looks_hard = true);
// Of a whole solve, after the set-up, with the factor of the last of these levels.
double solve_cost(Usage usage, const std::vector<LevelSize>& levels, double factor_entries, bool looks_hard);

// Of so many eigenpairs from the lower end, on a deep hierarchy.
double cost_of_pairs(Usage usage, LevelSize finest, double pairs);
// Of a polynomial corrector: the degree that makes it about twice as dear as the rest of a step; and the Lanczos steps
// up to which a spectrum is narrow enough for it to beat levels that must first find their shift.
int polynomial_degree(LevelSize matrix);
int most_steps_for_polynomial(LevelSize matrix);
// The linear solves that shift-and-invert takes for so many pairs.
double solves_for_pairs(double pairs);
// Of those by a factor with pivoting, given that of inertia_cost(). The bytes are those of an LU factor.
FactorCost inversion_cost(FactorCost factor, double factorizations, double pairs);

// Whether it is cheaper to factorize the last of these levels than to go on.
bool is_cheapest_to_factorize(Usage usage, const std::vector<LevelSize>& levels, const FactorCost& factor,
                              bool looks_hard);

}  // namespace gamblet
