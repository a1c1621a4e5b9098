#include "eigen/census.hpp"

#include <cmath>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Keeps the matrix regular where the rank is a round number and an eigenvalue.
constexpr double kNudge = 1e-9;

// sign A - rank B, with a one in each fixed row.
Matrix shifted(const Eigenproblem& problem, double sign, double rank) {
  const Layout& rows = problem.a()->rows;
  Matrix k = problem.b() ? *problem.b() : identity(rows, rows);
  for (Scalar& entry : k.local.value) entry *= -rank;
  k = add(k, sign, *problem.a());
  const RowFlags& fixed = problem.pencil().fixed();
  for (int i = 0; i < k.owned(); ++i)
    if (fixed[i] != 0) std::fill_n(k.local.value.begin() + k.local.start[i], k.local.length(i), 0.0);
  return add(k, 1, diagonal_matrix(rows, Array<double>(fixed.begin(), fixed.end())));
}

std::optional<int> level_to_count_on(const Eigenproblem& problem, const Multigrid* multigrid) {
  const PetscInt small = has_fast_inertia() ? 20000 : 4000;
  if (problem.a()->rows.total() <= small) return 0;
  if (multigrid == nullptr) return std::nullopt;
  const Hierarchy& hierarchy = multigrid->hierarchy();
  for (int level = 1; level < hierarchy.depth(); ++level)
    if (hierarchy[level].a->rows.total() <= small) return level;
  return multigrid->direct_solver() != nullptr && has_fast_inertia() ? std::optional(hierarchy.depth() - 1)
                                                                     : std::nullopt;
}

}  // namespace

Census take_census(const Eigenproblem& problem, const Multigrid* multigrid, double rank) {
  const double beyond_all = 1e30 * problem.pencil().typical_value();
  if (!problem.is_assembled() || rank < -beyond_all) return {};
  const std::optional<int> level = level_to_count_on(problem, multigrid);
  if (!level) return {};
  rank = std::min(rank - kNudge * std::abs(rank), beyond_all);
  Census census{0, *level == 0};
  for (const double sign : {1.0, -1.0}) {
    if (sign < 0 && !problem.translation().form.takes_both_ends) break;
    SharedMatrix k = share(shifted(problem, sign, rank));
    if (*level > 0) k = multigrid->hierarchy().project(k, *level).back();
    const std::optional<PetscInt> negative = count_negative_eigenvalues(*k);
    census = {census.count + negative.value_or(0), census.is_exact && negative};
  }
  return census;
}

}  // namespace gamblet
