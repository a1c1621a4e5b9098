#include "multigrid/build.hpp"

#include <cmath>

#include "multigrid/probe.hpp"
#include "parallel/log.hpp"
#include "transform/phases.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

constexpr int kSearchRounds = 3;
constexpr int kStepsPerRound = 8;

// Old gamblets are stale once a solve takes this many times the iterations that they took when new, and two more.
constexpr double kStaleGrowth = 1.3;

DepthOptions depth_for(DepthOptions options, Needs needs) {
  if (needs.all_levels) options.factor_bytes = 0;
  return options;
}

// Null if the earlier gamblets no longer fit.
std::unique_ptr<Multigrid> build_with(DepthPlanner& planner, const SharedMatrix& a, const Unknowns& unknowns,
                                      const MultigridOptions& options, bool releases_early,
                                      const Hierarchy* earlier = nullptr) {
  Hierarchy hierarchy(
      a, unknowns, options.transform, [&](const Hierarchy& so_far) { return planner.is_deep_enough(so_far); }, earlier);
  if (earlier != nullptr && hierarchy.depth() < earlier->depth()) return nullptr;
  const Bottom& bottom = planner.settle(hierarchy);
  if (releases_early && options.transform.uses_patches()) hierarchy.release_measurements();
  return std::make_unique<Multigrid>(std::move(hierarchy), options.cycle, bottom.factor, options.transform.is_general,
                                     releases_early);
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
    improve(*build_with(planner, a, unknowns, {}, true), unknowns.smooth);
  }
  return unknowns.smooth;
}

Preconditioner cycle_of(Multigrid& multigrid) {
  return [&multigrid](const Scalar* r, Scalar* z) { multigrid.apply(1, {r, 0}, {z, 0}); };
}

// The iterations that CG would take to about 1e-8, from the lowest Ritz value of some steps; zero if those tell
// nothing. `is_enough` sees each prediction, and may replace the multigrid if it says yes.
double predict_cg_iterations(Multigrid& multigrid, const std::function<bool(double)>& is_enough) {
  constexpr int kFewestSteps = 3;
  constexpr int kMostSteps = 40;
  // The estimate of the condition grows with the square of the steps for as long as it is far too low.
  constexpr double kStillGrowing = 0.5;
  constexpr double kIterationsPerRoot = 8;
  // A load outside the range of a singular matrix would make any cycle look poor.
  if (multigrid.is_singular()) return 0;
  const Level& level = multigrid.hierarchy()[0];
  double predicted = 0;
  for (Probe probe(*level.a, level.diagonal, cycle_of(multigrid)); probe.steps() < kMostSteps && probe.step();) {
    if (probe.steps() < kFewestSteps) continue;
    const double condition = 1 / probe.gauss_rule().values.front();
    predicted = kIterationsPerRoot * std::sqrt(condition);
    if (is_enough(predicted) || condition < kStillGrowing * probe.steps() * probe.steps()) break;
  }
  return predicted;
}

// Whether CG would need so few iterations that the search could not pay.
bool is_fast_enough(Multigrid& multigrid) {
  const auto is_slow = [](double iterations) { return iterations > 16; };
  const double predicted = predict_cg_iterations(multigrid, is_slow);
  return predicted > 0 && !is_slow(predicted);
}

}  // namespace

MultigridBuilder::MultigridBuilder(const MultigridOptions& options, Given given, Usage usage, Needs needs)
    : options_(options),
      needs_(needs),
      given_(std::move(given)),
      planner_(depth_for(options.depth, needs), usage),
      is_for_krylov_(usage.width == 1) {
  options_.transform.is_general = usage.is_general;
  // Only a Krylov solver tells when gamblets have gone stale.
  if (options.transform.reuse == Reuse::kWhileFit && !is_for_krylov_) options_.transform.reuse = Reuse::kNothing;
}

// Other numbers of sweeps pay only for diffusion.
void MultigridBuilder::study(Matrix& a) {
  const Timed timed(Event::kImport);
  const bool is_open = given_.node_size == 1 && given_.smooth.columns() == 0 && given_.partitions.empty();
  if (is_open && !is_general() && !options_.transform.needs_cells() && has_phases(a)) {
    unknowns_ = unknowns_with_phases(a.owned());
  } else {
    unknowns_ = given_.partitions.empty() ? find_unknowns(a, given_) : given_unknowns(a, given_);
  }
  if (is_general()) unknowns_.smooth_is_unknown = false;
  // The levels of a system shrink so fast that a second correction costs little, and each of them locks somewhat.
  CycleOptions& cycle = options_.cycle;
  if (cycle.corrections == 0) cycle.corrections = unknowns_.keeps_nodes ? 2 : 1;
  if (!cycle.steps && (needs_.all_levels || unknowns_.looks_hard || cycle.smoother != SmootherKind::kGaussSeidel))
    cycle.steps = kUsualSteps;
  if (options_.transform.needs_cells()) use_cells(unknowns_, given_);
  studied_ = size_of_matrix(a);
}

void MultigridBuilder::remember(const MultigridBuilder& earlier) {
  if (studied_.rows == earlier.studied_.rows && studied_.entries == earlier.studied_.entries)
    planner_.remember(earlier.planner_);
}

// Cells that were chosen for another pattern could leave unknowns uncovered.
bool MultigridBuilder::can_reuse_for(const Matrix& a) const {
  return reusable_ && has_same_pattern(a, *(*reusable_)[0].a);
}

bool MultigridBuilder::adapt_for_reuse(Matrix& a) const {
  if (!reusable_ || !(a.rows == (*reusable_)[0].a->rows)) return false;
  if (unknowns_.keeps_nodes) fill_nodes(a.local, unknowns_);
  return can_reuse_for(a) && (options_.transform.reuse == Reuse::kCells || reusable_->depth() == 1 ||
                              still_fits((*reusable_)[0].transfer, a));
}

// Steppers for linear problems assemble the same matrix again and again.
bool MultigridBuilder::is_built_for(const Matrix& a) const {
  if (!reusable_) return false;
  const Matrix& last = *multigrid_->hierarchy()[0].a;
  const auto is_same = [](Scalar x, Scalar y) { return std::abs(x - y) <= 4 * kEpsilon * std::abs(x); };
  return has_same_pattern(a, last) && !on_any_rank(a.comm(), !std::equal(a.local.value.begin(), a.local.value.end(),
                                                                         last.local.value.begin(), is_same));
}

// A factor that was chosen by its cost may still fail, and the levels can do without it.
void MultigridBuilder::build(const SharedMatrix& a, bool releases_early) {
  for (;; reusable_.reset()) {
    DepthPlanner planner = planner_;
    try {
      if (!can_reuse_for(*a)) {
        planner.start(unknowns_.looks_hard || (unknowns_.smooth_is_unknown && !is_for_krylov_));
        adopt(build_afresh(planner, a, releases_early));
        planner_ = std::move(planner);
        return;
      }
      if (auto multigrid = build_with(planner, a, unknowns_, options_, releases_early, reusable_.get()))
        return adopt(std::move(multigrid));
    } catch (const FactorFailed&) {
      if (!planner_.avoid_factor_of(planner)) throw;
    }
  }
}

// The mass term of a short time step speaks against the constant just as wrong signs do, and yet does no harm. So a
// Krylov solver tries the constant before it searches. The eigensolver needs the low modes on its coarse levels.
std::unique_ptr<Multigrid> MultigridBuilder::build_afresh(DepthPlanner& planner, const SharedMatrix& a,
                                                          bool releases_early) {
  if (unknowns_.smooth_is_unknown && !planner.is_deep_enough(Hierarchy(a, {}))) {
    if (is_for_krylov_) {
      std::unique_ptr<Multigrid> trial = build_with(planner, a, unknowns_, options_, releases_early);
      if (is_fast_enough(*trial)) return trial;
      planner.start(unknowns_.looks_hard);
    }
    unknowns_.smooth = search_smooth_vector(a);
    unknowns_.smooth_is_unknown = false;
    unknowns_.coincident.reset();
  }
  return build_with(planner, a, unknowns_, options_, releases_early);
}

void MultigridBuilder::adopt(std::unique_ptr<Multigrid> multigrid) {
  multigrid_ = std::move(multigrid);
  const Hierarchy& levels = multigrid_->hierarchy();
  inform(levels.depth(), " levels", levels.has_old_gamblets() ? " on the gamblets of an earlier matrix" : "", ", from ",
         levels[0].rows().total(), " rows to ", levels.coarsest().rows().total(), "; the condition is about ",
         multigrid_->condition(), ", so the cycle is in ",
         multigrid_->has_single_precision_matrices() ? "single" : "double", " precision");
  if (reusable_ && is_reusing_unasked()) return;
  reusable_ = multigrid_->hierarchy().is_reusable() ? multigrid_->shared_hierarchy() : nullptr;
}

void MultigridBuilder::keep_only_cycle() {
  if (multigrid_->hierarchy().has_released_operators()) multigrid_->release_finest_operator();
}

bool MultigridBuilder::is_reusing_unasked() const {
  return options_.transform.reuse == Reuse::kWhileFit && multigrid_->hierarchy().has_old_gamblets();
}

void MultigridBuilder::note_iterations(double count) {
  if (!is_reusing_unasked()) {
    iterations_when_new_ = std::max(iterations_when_new_, count);
  } else if (count > kStaleGrowth * iterations_when_new_ + 2) {
    reusable_.reset();
  }
}

bool MultigridBuilder::deepen(Stakes stakes) {
  DepthPlanner planner = planner_;
  if (!planner.correct(multigrid_->hierarchy(), stakes)) {
    planner_ = std::move(planner);  // for its predictions
    return false;
  }
  multigrid_->release_work();
  reusable_.reset();
  try {
    adopt(std::make_unique<Multigrid>(multigrid_->hierarchy().truncated(planner.bottom().level), options_.cycle,
                                      planner.bottom().factor, is_general()));
  } catch (const FactorFailed&) {
    planner_.avoid_factor_of(planner);
    return deepen(stakes);
  } catch (const NotPositiveDefinite&) {
    multigrid_.reset();
    planner_ = std::move(planner);
    throw;
  }
  planner_ = std::move(planner);
  return true;
}

// Convection and negative modes spoil the coarsest levels first, so those are given up one by one. A slow start of
// GMRES gets slower still, so more is at stake than it predicts.
void MultigridBuilder::test_general() {
  constexpr double kFewIterations = 20;
  constexpr double kHopeless = 2000;
  double predicted = 0;
  do {
    const Level& finest = multigrid_->hierarchy()[0];
    predicted = is_direct() ? 0 : predict_gmres_iterations(*finest.a, finest.diagonal, cycle_of(*multigrid_));
  } while (!(predicted <= kFewIterations) && deepen({std::min(predicted * predicted / kFewIterations, kHopeless)}));
  if (!(predicted < kHopeless))
    throw UnsuitableMatrix(PETSC_ERR_NOT_CONVERGED,
                           "The cycle does not converge: the matrix is far from symmetric or has many negative "
                           "eigenvalues; use " +
                               pivoting_solver("-"));
}

// The slower CG is, the later it meets its worst modes, and the more it exceeds the prediction.
void MultigridBuilder::test_and_deepen() {
  constexpr double kDoubledAt = 30;
  if (is_general() && !is_reusing_unasked()) return test_general();
  if (is_general() || !unknowns_.looks_hard || !options_.depth.is_by_cost() || is_direct()) return;
  predict_cg_iterations(*multigrid_,
                        [&](double iterations) { return deepen({iterations * (1 + iterations / kDoubledAt)}); });
}

}  // namespace gamblet
