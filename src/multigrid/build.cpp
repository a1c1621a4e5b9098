#include "multigrid/build.hpp"

#include <cmath>

#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

constexpr int kSearchRounds = 3;
constexpr int kStepsPerRound = 8;

std::unique_ptr<Multigrid> build_with(DepthPlanner& planner, const SharedMatrix& a, const Unknowns& unknowns,
                                      const MultigridOptions& options, const Hierarchy* earlier = nullptr) {
  const auto hierarchy = std::make_shared<const Hierarchy>(
      a, unknowns, options.transform, [&](const Hierarchy& so_far) { return planner.is_deep_enough(so_far); }, earlier);
  return std::make_unique<Multigrid>(hierarchy, options.cycle, planner.settle(*hierarchy).factor);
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
Dense search_smooth_vector(const SharedMatrix& a) {
  Unknowns unknowns = uniform_unknowns(a->owned(), 1);
  unknowns.smooth = guess_smooth_vector(*a);
  for (int round = 0; round < kSearchRounds; ++round) {
    DepthPlanner planner({}, {});
    improve(*build_with(planner, a, unknowns, {}), unknowns.smooth);
  }
  return unknowns.smooth;
}

}  // namespace

MultigridBuilder::MultigridBuilder(const MultigridOptions& options, Unknowns unknowns, bool smooth_is_given,
                                   Usage usage)
    : options_(options),
      unknowns_(std::move(unknowns)),
      smooth_is_known_(smooth_is_given || !unknowns_.partitions.empty()),
      planner_(options.depth, usage) {}

void MultigridBuilder::check_smooth_vectors(const SharedMatrix& a) {
  const int components = unknowns_.smooth.columns();
  const bool is_constant = constant_is_smooth(*a);
  if (components > 1 && is_constant && !components_are_smooth(*a, components))
    unknowns_ = uniform_unknowns(a->owned(), 1);
  if (components == 1 && !is_constant && a->rows.total() > options_.depth.coarse_size.value_or(kDefaultCoarseSize))
    unknowns_.smooth = search_smooth_vector(a);
}

// Cells that were chosen for another pattern could leave unknowns uncovered.
bool MultigridBuilder::can_reuse_for(const Matrix& a) const {
  return reusable_ && has_same_pattern(a, *(*reusable_)[0].a);
}

void MultigridBuilder::build(const SharedMatrix& a) {
  if (!smooth_is_known_) check_smooth_vectors(a);
  const Hierarchy* earlier = can_reuse_for(*a) ? reusable_.get() : nullptr;
  DepthPlanner planner = planner_;
  if (earlier == nullptr) planner.start(false);
  adopt(build_with(planner, a, unknowns_, options_, earlier));
  planner_ = std::move(planner);
  smooth_is_known_ = true;
}

void MultigridBuilder::adopt(std::unique_ptr<Multigrid> multigrid) {
  multigrid_ = std::move(multigrid);
  reusable_ = multigrid_->hierarchy().is_reusable() ? multigrid_->shared_hierarchy() : nullptr;
}

bool MultigridBuilder::deepen(double steps_at_stake) {
  if (!planner_.correct(multigrid_->hierarchy(), steps_at_stake)) return false;
  const auto hierarchy = std::make_shared<const Hierarchy>(multigrid_->hierarchy().truncated(bottom().level));
  multigrid_.reset();
  reusable_.reset();
  adopt(std::make_unique<Multigrid>(hierarchy, options_.cycle, bottom().factor));
  return true;
}

std::shared_ptr<const Hierarchy> MultigridBuilder::full_hierarchy() const {
  const Hierarchy& present = multigrid_->hierarchy();
  if (!options_.depth.is_by_cost() || present.coarsest().a->rows.total() <= kDefaultCoarseSize)
    return multigrid_->shared_hierarchy();
  return std::make_shared<const Hierarchy>(present[0].a, unknowns_, options_.transform, [](const Hierarchy& so_far) {
    return so_far.coarsest().a->rows.total() <= kDefaultCoarseSize;
  });
}

}  // namespace gamblet
