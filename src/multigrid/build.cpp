#include "multigrid/build.hpp"

#include <cmath>

#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

constexpr int kSearchRounds = 3;
constexpr int kStepsPerRound = 8;

std::shared_ptr<Multigrid> build(const Problem& problem, Unknowns unknowns, const TransformOptions& transform,
                                 const CycleOptions& cycle, const Hierarchy* earlier) {
  return std::make_shared<Multigrid>(
      std::make_shared<const Hierarchy>(problem.a, std::move(unknowns), transform, problem.least_levels, earlier),
      cycle);
}

// Moves v towards the lowest eigenvector of A v = mu D v by preconditioned inverse iteration. With D on the right, the
// result follows any rescaling of the unknowns.
void improve(Multigrid& multigrid, Dense& v) {
  const Level& level = multigrid.hierarchy()[0];
  const Matrix& a = *level.a;
  const int n = a.owned();
  for (int step = 0; step < kStepsPerRound; ++step) {
    Dense residual = apply(a, v);
    double sums[2] = {0, 0};
    auto& [energy, mass] = sums;
    for (int i = 0; i < n; ++i) {
      energy += std::real(conjugate(v(i, 0)) * residual(i, 0));
      mass += level.diagonal[i] * abs_squared(v(i, 0));
    }
    all_reduce(a.comm(), sums, 2, MPI_SUM);
    for (int i = 0; i < n; ++i) residual(i, 0) -= energy / mass * level.diagonal[i] * v(i, 0);
    multigrid.apply(1, {residual.row(0), n}, {residual.row(0), n});
    const double scale = std::sqrt(static_cast<double>(a.rows.total()) / mass);
    for (int i = 0; i < n; ++i) v(i, 0) = scale * (v(i, 0) - residual(i, 0));
  }
}

// Each round's cycle finds a better smooth vector for the next round's gamblets.
Dense search_smooth_vector(const Problem& problem) {
  Unknowns unknowns = uniform_unknowns(problem.a->owned(), 1);
  unknowns.smooth = guess_smooth_vector(*problem.a);
  for (int round = 0; round < kSearchRounds; ++round)
    improve(*build({problem.a, {}}, unknowns, {}, {}, nullptr), unknowns.smooth);
  return unknowns.smooth;
}

}  // namespace

std::shared_ptr<Multigrid> build_multigrid(Problem problem, const TransformOptions& transform,
                                           const CycleOptions& cycle, const Hierarchy* earlier) {
  Unknowns& unknowns = problem.unknowns;
  const int components = unknowns.smooth.columns();
  if (!problem.smooth_is_given && components > 1 && unknowns.partitions.empty() && constant_is_smooth(*problem.a) &&
      !components_are_smooth(*problem.a, components))
    unknowns = uniform_unknowns(unknowns.rows(), 1);
  if (earlier != nullptr) {
    unknowns.smooth = earlier->smooth();
  } else if (!problem.smooth_is_given && unknowns.smooth.columns() == 1 && unknowns.partitions.empty() &&
             problem.a->rows.total() > transform.coarse_size && !constant_is_smooth(*problem.a)) {
    unknowns.smooth = search_smooth_vector(problem);
  }
  return build(problem, std::move(unknowns), transform, cycle, earlier);
}

}  // namespace gamblet
