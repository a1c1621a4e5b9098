#include <gamblet.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "benchmark/tasks.hpp"
#include "benchmark/traffic.hpp"
#include "io/eigenpairs.hpp"
#include "kernels/scalar.hpp"
#include "models/fields.hpp"
#include "models/geometric.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

using Table = std::vector<std::vector<double>>;

struct History {
  Table values;
  std::vector<Traffic> traffic;
};

PetscErrorCode note_step(EPS /*eps*/, PetscInt /*step*/, PetscInt /*converged*/, PetscScalar* values,
                         PetscScalar* /*imaginary*/, PetscReal* /*errors*/, PetscInt count, void* context) {
  History& history = *static_cast<History*>(context);
  history.traffic.push_back(traffic_so_far());
  std::transform(values, values + count, std::back_inserter(history.values.emplace_back()),
                 [](Scalar x) { return std::real(x); });
  return PETSC_SUCCESS;
}

PC pc_of(EPS eps) {
  ST st = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(EPSGetST(eps, &st));
  check(STGetKSP(st, &ksp));
  check(KSPGetPC(ksp, &pc));
  return pc;
}

Handle<EPS> create_solver(const models::Model& model, Mat a) {
  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, a, model.b));
  check(EPSSetProblemType(eps, model.b != nullptr ? EPS_GHEP : EPS_HEP));
  check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  check(EPSSetDimensions(eps, 12, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetTolerances(eps, 1e-6, 5000));
  check(EPSSetType(eps, EPSKRYLOVSCHUR));
  check(EPSSetFromOptions(eps));
  if (has_type(pc_of(eps), PCMG)) models::set_geometric_levels(pc_of(eps), model.grid);
  return eps;
}

struct Attempt {
  double tolerance = 0;
  double seconds = 0;
  double error = kInfinity;
  PetscInt steps = 0;
  std::vector<double> values;
};

// The alarm ends a peer that has lost already; 0 turns it off.
Attempt attempt(EPS eps, double tolerance, unsigned seconds_left, bool is_repeat = true) {
  PetscInt most_steps = 0;
  check(EPSGetTolerances(eps, nullptr, &most_steps));
  check(EPSSetTolerances(eps, tolerance, most_steps));
  // SLEPc would not solve again for a new tolerance alone.
  if (is_repeat) {
    PetscInt sizes[3] = {};
    check(EPSGetDimensions(eps, &sizes[0], &sizes[1], &sizes[2]));
    check(EPSSetDimensions(eps, sizes[0], sizes[1], sizes[2]));
  }
  alarm(seconds_left);
  Attempt result{
      tolerance, seconds_for([&] { check(EPSSolve(eps)); }), has_converged(eps) ? 0.0 : kInfinity, steps_of(eps), {}};
  alarm(0);
  for (const FoundPair& pair : found_pairs(eps)) {
    result.values.push_back(pair.value);
    result.error = std::max(result.error, pair.residual);
  }
  return result;
}

// The loosest power of ten that reaches the accuracy, as far as that saves steps. The set-up is kept between attempts.
Attempt loosest(EPS eps, Attempt best, double accuracy, unsigned seconds_left) {
  while (best.error < accuracy / 3 && best.tolerance < 1e-3) {
    Attempt looser = attempt(eps, best.tolerance * 10, seconds_left);
    if (looser.error > accuracy || looser.steps >= best.steps) break;
    best = std::move(looser);
  }
  while (best.error > accuracy && best.error < kInfinity && best.tolerance > 1e-14) {
    const double decades = std::max(1.0, std::floor(std::log10(best.error / accuracy)));
    best = attempt(eps, best.tolerance / std::pow(10.0, decades), seconds_left);
  }
  return best;
}

Table level_eigenvalues(EPS eps) {
  PetscInt levels = 0;
  if (has_type(eps, EPSGAMBLETMLC)) check(EPSGambletMLCGetLevels(eps, &levels));
  Table table;
  for (PetscInt level = 0; level < levels; ++level) {
    PetscInt count = 0;
    const PetscReal* values = nullptr;
    check(EPSGambletMLCGetLevelEigenvalues(eps, level, &count, &values));
    table.emplace_back(values, values + count);
  }
  return table;
}

std::string corrector_of(EPS eps) {
  const auto shown =
      viewed([&](PetscViewer viewer) { return has_type(eps, EPSGAMBLETMLC) ? EPSView(eps, viewer) : PETSC_SUCCESS; });
  for (const char* name : {"polynomial", "factor"})
    if (shown.find(text("corrector: a ", name)) != std::string::npos) return name;
  return "cycle";
}

// On the busiest rank.
std::vector<double> traffic_between(const Traffic& before, const Traffic& after, double steps) {
  std::vector<double> traffic(before.size());
  for (std::size_t k = 0; k < traffic.size(); ++k)
    traffic[k] = global_max(PETSC_COMM_WORLD, (after[k] - before[k]) / steps);
  return traffic;
}

}  // namespace

void measure_eigenpairs(const models::Model& model, Record& record) {
  const Handle<EPS> eps = create_solver(model, model.a);
  History history;
  double tolerance = 0;
  const double accuracy = real_option("-accuracy", 0);
  const auto limit = real_option("-time_limit", 0);
  check(EPSMonitorSet(eps, note_step, &history, nullptr));
  check(EPSGetTolerances(eps, &tolerance, nullptr));

  const Traffic start = traffic_so_far();
  alarm(static_cast<unsigned>(limit));
  const double set_up = seconds_for([&] { check(EPSSetUp(eps)); });
  const auto seconds_left = static_cast<unsigned>(limit > 0 ? std::max(std::ceil(limit - set_up), 1.0) : 0);
  Attempt result = attempt(eps, tolerance, seconds_left, false);
  if (accuracy > 0) result = loosest(eps, std::move(result), accuracy, seconds_left);

  record.add("corrector", corrector_of(eps));
  record.add("setup", set_up);
  record.add("solve", result.seconds);
  record.add("steps", static_cast<double>(result.steps));
  record.add("tolerance", result.tolerance);
  record.add("error", result.error);
  record.add("values", result.values);
  if (flag_option("-history")) {
    record.add("history", history.values);
    record.add("levels", level_eigenvalues(eps));
  }
  if (history.traffic.size() > 1) {
    record.add("traffic_of_start", traffic_between(start, history.traffic.front(), 1));
    record.add("traffic_of_step", traffic_between(history.traffic.front(), history.traffic.back(),
                                                  static_cast<double>(history.traffic.size() - 1)));
  }
  const std::string stem = string_option("-output");
  models::Fields modes;
  for (PetscInt k = 0; k < static_cast<PetscInt>(result.values.size()) && !stem.empty(); ++k)
    modes.emplace_back(text("mode_", k + 1), found_vector(eps, k));
  if (!stem.empty()) models::write_fields(stem, model, modes);
}

void measure_warm_start(const models::Model& model, Record& record) {
  const Handle<EPS> warm = create_solver(model, model.a);
  check(EPSSolve(warm));
  std::vector<Handle<Vec>> vectors;
  const auto found = static_cast<PetscInt>(found_pairs(warm).size());
  vectors.reserve(found);
  for (PetscInt k = 0; k < found; ++k) vectors.push_back(found_vector(warm, k));

  const Handle<Mat> a = models::perturbed(model.a, real_option("-change", 1.01));
  const Handle<EPS> cold = create_solver(model, a);
  std::vector<Vec> start(vectors.begin(), vectors.end());
  check(EPSSetOperators(warm, a, model.b));
  check(EPSSetInitialSpace(warm, found, start.data()));
  for (EPS eps : {EPS(cold), EPS(warm)}) {
    check(EPSSolve(eps));
    require(has_converged(eps), PETSC_ERR_NOT_CONVERGED, "the eigensolver did not converge");
    record.add(eps == warm ? "warm_steps" : "cold_steps", static_cast<double>(steps_of(eps)));
  }
}

}  // namespace gamblet
