// The solve of an EPSGAMBLETMLC: SLEPc's tests and monitors on the way in, its arrays on the way out.
#include <slepc/private/epsimpl.h>

#include <cmath>
#include <iomanip>

#include "plugin/eps_state.hpp"

namespace gamblet {
namespace {

// As in SLEPc's own solvers, which use B's norm only for a problem that is declared Hermitian and definite.
bool wants_unit_vectors(EPS eps) {
  return eps->problem_type != EPS_GHEP &&
         (eps->isgeneralized == PETSC_TRUE || EpsState::of(eps)->solve.problem()->needs_measuring());
}

// The relative test gets ||r|| / ||B x||, which makes it independent of units. The others get what they document.
double estimate_error(EPS eps, double value, const Norms& norms) {
  const double norm = eps->conv == EPS_CONV_NORM || wants_unit_vectors(eps) ? norms.x : 1.0;
  const double residual = norms.residual / (eps->conv == EPS_CONV_REL ? norms.bx : norm);
  if (eps->conv == EPS_CONV_REL && value == 0) return residual == 0 ? 0.0 : std::numeric_limits<double>::max();
  double error = 0;
  const auto test = [&] { return eps->converged(eps, value, 0.0, residual, &error, eps->convergedctx); };
  eps->conv == EPS_CONV_USER ? EpsState::of(eps)->solve.call_back(test) : check(test());
  return error;
}

void publish(EPS eps, const Answer& answer) {
  const PetscInt count = std::min<PetscInt>(size_of(answer.eigenvalues), eps->ncv);
  std::copy_n(answer.eigenvalues.begin(), count, eps->eigr);
  std::copy_n(answer.errors.begin(), count, eps->errest);
  eps->its = answer.iterations;
  eps->nconv = std::min<PetscInt>(answer.converged, count);
}

// Until an interval is complete, it seems to hold one more pair than have converged.
bool should_stop(EPS eps, const Answer& answer, bool premature) {
  SolveState& state = EpsState::of(eps)->solve;
  if (eps->which == EPS_ALL) {
    state.set_pairs(answer.is_complete ? answer.converged
                                       : std::max(size_of(answer.eigenvalues), answer.converged + 1));
  } else if (answer.is_complete && answer.converged > 0 && answer.converged < eps->nev) {
    state.set_pairs(answer.converged);
  }
  publish(eps, answer);
  if (premature && eps->its < eps->max_it && eps->nev > 0) eps->nconv = std::min(eps->nconv, eps->nev - 1);
  // With the guard vectors too, since SLEPc's monitor prints a line only if a pair is left that has not converged.
  std::vector<Scalar> real(answer.eigenvalues.begin(), answer.eigenvalues.end());
  std::vector<Scalar> imaginary(real.size(), 0.0);
  std::vector<double> errors = answer.errors;
  state.call_back([&] {
    return EPSMonitor(eps, eps->its, eps->nconv, real.data(), imaginary.data(), errors.data(), size_of(real));
  });
  state.call_back(
      [&] { return eps->stopping(eps, eps->its, eps->max_it, eps->nconv, eps->nev, &eps->reason, eps->stoppingctx); });
  if (eps->reason != EPS_CONVERGED_ITERATING) check(PetscMemoryGetCurrentUsage(&EpsState::of(eps)->last.memory));
  return eps->reason != EPS_CONVERGED_ITERATING;
}

void report_level(EPS eps, EpsState& state, int level, std::vector<double> values) {
  values.resize(std::min<std::size_t>(values.size(), eps->nev));
  if (state.settings.monitor_levels) {
    std::ostringstream line;
    for (const double value : values) line << ' ' << std::setprecision(15) << value;
    check(PetscPrintf(comm_of(eps), "EPS level %d eigenvalues:%s\n", level, line.str().c_str()));
  }
  state.level_values[level] = std::move(values);
}

using BasisArray = Access<BV, PetscScalar*, BVGetArray, BVRestoreArray>;

void store_solution(EPS eps, Eigensolver& solver) {
  const PetscInt converged = eps->nconv;
  check(EPSAllocateSolution(eps, 0));
  clear_values(eps);
  solver.move_vectors(static_cast<int>(converged), {BasisArray(eps->V).data(), column_stride(eps->V, eps->nloc)});
  publish(eps, solver.answer());
  eps->nconv = converged;
  // BVNormalize() fails on a rank that has no rows.
  for (PetscInt k = 0; k < converged && wants_unit_vectors(eps); ++k) {
    double norm = 0;
    check(BVNormColumn(eps->V, k, NORM_2, &norm));
    check(BVScaleColumn(eps->V, k, 1 / norm));
  }
}

void solve(EPS eps, EpsState& state, Dense initial, Dense deflation) {
  const Eigenproblem& problem = *state.solve.problem();
  Corrector& corrector = state.solve.corrector();
  const int levels = corrector.depth();
  state.level_values.assign(levels, {});
  state.last = {};
  state.last.doubt = Answer{}.doubt;
  state.last.start_vectors = initial.columns();
  state.last.reused_set_up = state.solve.has_served();
  eps->reason = EPS_CONVERGED_ITERATING;

  Request request;
  request.wanted = eps->which == EPS_ALL ? 1 : static_cast<int>(eps->nev);
  request.test.tolerance = eps->tol;
  request.test.has_last_word = eps->conv == EPS_CONV_USER;
  request.test.error = [&](double value, const Norms& norms) {
    const double eigenvalue = problem.eigenvalue(value);
    return std::isinf(eigenvalue) ? std::numeric_limits<double>::max()
                                  : estimate_error(eps, eigenvalue, problem.norms(value, norms));
  };
  if (problem.needs_measuring()) {
    request.test.measure = [&](double value, Array<Scalar> x) {
      const auto [eigenvalue, norms] = problem.measure(value, std::move(x));
      return std::pair(estimate_error(eps, eigenvalue, norms), norms);
    };
  }
  request.report_place = [&](int before, int wanted) {
    state.solve.interior().weigh(before, wanted, state.settings.hands_over);
  };
  request.initial = std::move(initial);
  request.deflation = std::move(deflation);
  request.should_stop = [&](const Answer& answer, bool premature) { return should_stop(eps, answer, premature); };
  request.report = [&](int depth, std::vector<double> values) {
    for (double& value : values) value = problem.eigenvalue(value);
    report_level(eps, state, levels - 1 - depth, std::move(values));
  };
  Eigensolver solver(problem, corrector, state.settings.options, std::move(request));
  solver.multilevel_correction();
  state.last.doubt = solver.answer().doubt;
  state.last.failure = solver.failure();
  if (!state.last.failure.empty() && problem.needs_measuring() && state.settings.hands_over)
    throw Refusal("On the reduced pencil, " + state.last.failure, "",
                  problem.has_multipliers() ? Refusal::Cause::kNoLowerEnd : Refusal::Cause::kOther);
  if (!state.last.failure.empty()) {
    eps->reason = EPS_DIVERGED_BREAKDOWN;
    check(PetscFPrintf(comm_of(eps), PETSC_STDERR, "EPSGAMBLETMLC: not converged: %s\n", state.last.failure.c_str()));
  }
  report_level(eps, state, levels - 1, solver.answer().eigenvalues);
  state.last.memory = global_max(comm_of(eps), state.last.memory);
  store_solution(eps, solver);
}

}  // namespace

PetscErrorCode solve_eps(EPS eps) {
  return guarded_method(eps, [&] {
    EpsState& state = *EpsState::of(eps);
    state.solve.solve(state.settings, [&](Dense initial, Dense deflation) {
      solve(eps, state, std::move(initial), std::move(deflation));
    });
    if (!state.solve.hand_over().is_on()) return;
    state.last = {};
    state.level_values.clear();
  });
}

}  // namespace gamblet
