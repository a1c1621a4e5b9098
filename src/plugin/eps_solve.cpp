// The solve of an EPSGAMBLETMLC: SLEPc's tests and monitors on the way in, its arrays on the way out.
#include <slepc/private/epsimpl.h>

#include <cmath>
#include <iomanip>

#include "plugin/eps_state.hpp"

namespace gamblet {
namespace {

// The relative test gets ||r|| / ||B x||, which makes it independent of units. The others get what they document.
double estimate_error(EPS eps, double value, const Norms& norms) {
  double residual = norms.residual;
  if (eps->conv == EPS_CONV_REL) residual /= norms.bx;
  if (eps->conv == EPS_CONV_NORM) residual /= norms.x;
  if (eps->conv == EPS_CONV_REL && value == 0) return residual == 0 ? 0.0 : std::numeric_limits<double>::max();
  double error = 0;
  check(eps->converged(eps, value, 0.0, residual, &error, eps->convergedctx));
  return error;
}

// Returns the number of estimates that SLEPc has room for.
PetscInt publish(EPS eps, const Progress& progress) {
  const PetscInt count = std::min<PetscInt>(size_of(progress.values), eps->ncv);
  std::copy_n(progress.values.begin(), count, eps->eigr);
  std::copy_n(progress.errors.begin(), count, eps->errest);
  eps->its = progress.steps;
  eps->nconv = std::min<PetscInt>(progress.converged, count);
  return count;
}

bool should_stop(EPS eps, const Progress& progress, bool premature) {
  const PetscInt count = publish(eps, progress);
  if (premature && eps->its < eps->max_it) eps->nconv = std::min(eps->nconv, eps->nev - 1);
  check(EPSMonitor(eps, eps->its, eps->nconv, eps->eigr, eps->eigi, eps->errest, count));
  check(eps->stopping(eps, eps->its, eps->max_it, eps->nconv, eps->nev, &eps->reason, eps->stoppingctx));
  return eps->reason != EPS_CONVERGED_ITERATING;
}

void report_level(EPS eps, EpsState& state, int level, std::vector<double> values) {
  values.resize(std::min<std::size_t>(values.size(), eps->nev));
  if (state.monitor_levels) {
    std::ostringstream line;
    for (const double value : values) line << ' ' << std::setprecision(15) << value;
    check(PetscPrintf(comm_of(eps), "EPS level %d eigenvalues:%s\n", level, line.str().c_str()));
  }
  state.level_values[level] = std::move(values);
}

// The smallest pairs are those nearest to the target only if the target is below them all. The slack is for zeros.
void refuse_interior_target(EPS eps, const Pencil& pencil, const Progress& progress) {
  if (eps->which == EPS_SMALLEST_REAL || progress.values.empty()) return;
  const double target = eps->which == EPS_SMALLEST_MAGNITUDE ? 0.0 : std::real(eps->target);
  require(progress.values.front() >= target - 1e-10 * pencil.typical_value(), PETSC_ERR_SUP,
          "The eigenvalues nearest to ", target, " are interior, since there is one at or below ",
          progress.values.front(), ". Use -eps_smallest_real, or -eps_type krylovschur -st_type sinvert");
}

void store_solution(EPS eps, const Eigensolver& solver) {
  const PetscInt converged = eps->nconv;
  check(EPSAllocateSolution(eps, 0));
  std::fill_n(eps->eigr, eps->ncv, 0.0);
  std::fill_n(eps->eigi, eps->ncv, 0.0);
  std::fill_n(eps->errest, eps->ncv, 0.0);
  std::iota(eps->perm, eps->perm + eps->ncv, 0);
  publish(eps, solver.progress());
  eps->nconv = converged;
  const Access<BV, PetscScalar*, BVGetArray, BVRestoreArray> vectors(eps->V);
  solver.copy_vectors(static_cast<int>(converged), {vectors.data(), column_stride(eps->V, eps->nloc)});
}

}  // namespace

PetscErrorCode solve_eps(EPS eps) {
  return guarded(comm_of(eps), [&] {
    EpsState& state = *EpsState::of(eps);
    Eigenproblem& problem = *state.problem;
    const int wanted = static_cast<int>(eps->nev);
    const int levels = problem.levels();
    state.level_values.assign(levels, {});
    eps->reason = EPS_CONVERGED_ITERATING;

    Request request{wanted,
                    eps->tol,
                    std::exchange(state.initial, {}),
                    std::exchange(state.deflation, {}),
                    problem.lone_pairs(wanted),
                    [&](double value, const Norms& norms) { return estimate_error(eps, value, norms); },
                    [&](const Progress& progress, bool premature) { return should_stop(eps, progress, premature); }};
    const auto report = [&](int depth, const std::vector<double>& values) {
      report_level(eps, state, levels - 1 - depth, values);
    };
    Eigensolver solver(problem.pencil(), state.options, std::move(request),
                       problem.acceleration(state.options, report));
    if (!solver.solve()) eps->reason = EPS_DIVERGED_BREAKDOWN;
    refuse_interior_target(eps, problem.pencil(), solver.progress());
    report(0, solver.progress().values);
    problem.release_work();
    store_solution(eps, solver);
  });
}

}  // namespace gamblet
