// The settings of an EPSGAMBLETMLC: their setters, their options and their view; and its getters.
#include <slepc/private/epsimpl.h>

#include <array>
#include <cmath>

#include "plugin/eps_state.hpp"
#include "plugin/option_reader.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

// In the order of the public enumeration, which the inner one shares.
constexpr std::array kVariants = {"accelerated", "plain", "hybrid", "pinvit"};
constexpr PetscInt kMostSteps = 1000000;

template <class Change>
PetscErrorCode set(EPS eps, Change change, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    EpsState* state = EpsState::of(eps);
    if (state == nullptr) return;
    change(state->settings);
    eps->state = EPS_STATE_INITIAL;
  };
  return guarded(comm_of(eps), body, function);
}

const EpsState& state_of(EPS eps) {
  const EpsState* state = EpsState::of(eps);
  require(state != nullptr, PETSC_ERR_ARG_WRONG, "The EPS must be of type " EPSGAMBLETMLC);
  return *state;
}

// The EPS's preconditioner has the prefix st_, but also takes -pc_type gamblet and -pc_gamblet_* under the EPS's own.
// SLEPc reads the st_ options later, so those win. Any other -pc_type is left to the program's own KSPs.
void read_bare_pc_options(EPS eps, OptionItems items) {
  Takeover& takeover = EpsState::of(eps)->solve.takeover();
  takeover.claim_st();
  PC pc = pc_of(eps);
  char type[64] = "";
  check(PetscOptionsGetString(as_object(eps)->options, as_object(eps)->prefix, "-pc_type", type, sizeof type, nullptr));
  if (std::string(type) == PCGAMBLET) takeover.claim_pc();
  if (has_type(pc, PCGAMBLET)) check(read_pc_options(pc, items));
}

}  // namespace

PetscErrorCode read_eps_options(EPS eps, OptionItems items) {
  return read_options(comm_of(eps), items, [&](const OptionReader& read) {
    const EpsSettings& now = state_of(eps).settings;
    if (const auto value =
            read.choice({"-eps_gambletmlc_variant", "The Ritz space of a step", "EPSGambletMLCSetVariant"}, kVariants,
                        static_cast<PetscInt>(now.options.variant)))
      check(EPSGambletMLCSetVariant(eps, static_cast<EPSGambletMLCVariant>(*value)));
    if (const auto value =
            read.integer({"-eps_gambletmlc_level_steps", "Steps on each level below the finest, or -1 for automatic",
                          "EPSGambletMLCSetLevelSteps"},
                         now.options.level_steps))
      check(EPSGambletMLCSetLevelSteps(eps, *value));
    if (const auto value = read.integer(
            {"-eps_gambletmlc_guards", "Vectors beyond those wanted, or -1 for automatic", "EPSGambletMLCSetGuards"},
            now.options.guards))
      check(EPSGambletMLCSetGuards(eps, *value));
    if (const auto value =
            read.integer({"-eps_gambletmlc_hybrid_switch", "Plain steps of the hybrid on the finest level",
                          "EPSGambletMLCSetHybridSwitch"},
                         now.options.plain_steps))
      check(EPSGambletMLCSetHybridSwitch(eps, *value));
    if (const auto value = read.flag({"-eps_gambletmlc_skip_decoupled", "Leave out the eigenvalues of decoupled rows",
                                      "EPSGambletMLCSetSkipDecoupled"},
                                     now.skip_decoupled))
      check(EPSGambletMLCSetSkipDecoupled(eps, *value));
    if (const auto value = read.flag(
            {"-eps_gambletmlc_monitor_levels", "Print the eigenvalues of each level", "EPSGambletMLCSetMonitorLevels"},
            now.monitor_levels))
      check(EPSGambletMLCSetMonitorLevels(eps, *value));
    if (const auto value = read.flag(
            {"-eps_gambletmlc_verify", "Count by inertia that no eigenvalue is missing; unset, where that is cheap",
             "EPSGambletMLCSetVerify"},
            now.options.verifies))
      check(EPSGambletMLCSetVerify(eps, *value == PETSC_TRUE ? PETSC_BOOL3_TRUE : PETSC_BOOL3_FALSE));
    read_bare_pc_options(eps, items);
  });
}

PetscErrorCode view_eps(EPS eps, PetscViewer viewer) {
  return guarded(comm_of(eps), [&] {
    if (!has_type(viewer, PETSCVIEWERASCII)) return;
    const EpsState& state = state_of(eps);
    const EigenOptions& options = state.settings.options;
    const auto print = [&](const std::string& line) { check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str())); };
    print(text("variant ", kVariants[static_cast<int>(options.variant)],
               options.variant == Variant::kHybrid ? text(", switching after ", options.plain_steps, " steps") : ""));
    print(text("steps on each coarser level: ", is_thrifty(options) ? "at most " : "", level_steps(options),
               ", guard vectors: ", options.guards == kDecide ? "automatic" : text(options.guards)));
    if (state.solve.problem() == nullptr) return;
    const Corrector& corrector = state.solve.corrector();
    print(text("levels: ", corrector.depth(), ", shift of the preconditioner: ", corrector.abilities().shift));
    for (const std::string& line : state.solve.problem()->description()) print(line);
    if (state.last.memory > 0)
      print(text("the last solve had ", state.last.reused_set_up ? "the set-up of an earlier one" : "a new set-up",
                 " and ", state.last.start_vectors, " start vectors; the largest process then held ",
                 std::lround(state.last.memory / 1e6), " MB"));
    if (!state.last.failure.empty()) print("not converged: " + state.last.failure);
    print(text(eps->which == EPS_ALL ? "the number of eigenvalues in the interval" : "that no eigenvalue is missing",
               state.last.doubt.empty() ? " is proved by inertia" : " is unverified: " + state.last.doubt));
  });
}

}  // namespace gamblet

using gamblet::checked;
using gamblet::EpsSettings;
using gamblet::set;

PetscErrorCode EPSGambletMLCSetVariant(EPS eps, EPSGambletMLCVariant variant) {
  return set(eps, [&](EpsSettings& s) {
    s.options.variant = static_cast<gamblet::Variant>(checked("The variant", variant, 0, EPS_GAMBLETMLC_PINVIT));
  });
}

PetscErrorCode EPSGambletMLCSetLevelSteps(EPS eps, PetscInt steps) {
  return set(eps, [&](EpsSettings& s) {
    s.options.level_steps = checked("-eps_gambletmlc_level_steps", steps, gamblet::kDecide, gamblet::kMostSteps);
  });
}

PetscErrorCode EPSGambletMLCSetGuards(EPS eps, PetscInt guards) {
  return set(eps, [&](EpsSettings& s) {
    s.options.guards = checked("-eps_gambletmlc_guards", guards, gamblet::kDecide, 1000);
  });
}

PetscErrorCode EPSGambletMLCSetHybridSwitch(EPS eps, PetscInt steps) {
  return set(eps, [&](EpsSettings& s) {
    s.options.plain_steps = checked("-eps_gambletmlc_hybrid_switch", steps, 0, gamblet::kMostSteps);
  });
}

PetscErrorCode EPSGambletMLCSetSkipDecoupled(EPS eps, PetscBool skip) {
  return set(eps, [&](EpsSettings& s) { s.skip_decoupled = skip == PETSC_TRUE; });
}

PetscErrorCode EPSGambletMLCSetMonitorLevels(EPS eps, PetscBool monitor) {
  return set(eps, [&](EpsSettings& s) { s.monitor_levels = monitor == PETSC_TRUE; });
}

PetscErrorCode EPSGambletMLCSetVerify(EPS eps, PetscBool3 verify) {
  return set(eps, [&](EpsSettings& s) {
    s.options.verifies = verify == PETSC_BOOL3_UNKNOWN ? std::nullopt : std::optional(verify == PETSC_BOOL3_TRUE);
  });
}

PetscErrorCode EPSGambletMLCGetProved(EPS eps, PetscBool* proved) {
  return gamblet::guarded(gamblet::comm_of(eps),
                          [&] { *proved = gamblet::state_of(eps).last.doubt.empty() ? PETSC_TRUE : PETSC_FALSE; });
}

PetscErrorCode EPSGambletMLCGetLevels(EPS eps, PetscInt* levels) {
  return gamblet::guarded(gamblet::comm_of(eps),
                          [&] { *levels = gamblet::size_of(gamblet::state_of(eps).level_values); });
}

PetscErrorCode EPSGambletMLCGetLevelEigenvalues(EPS eps, PetscInt level, PetscInt* count, const PetscReal* values[]) {
  return gamblet::guarded(gamblet::comm_of(eps), [&] {
    const auto& levels = gamblet::state_of(eps).level_values;
    gamblet::require(!levels.empty(), PETSC_ERR_ARG_WRONGSTATE, "Call EPSSolve() first");
    const std::vector<double>& found = levels[checked("The level", level, 0, gamblet::size_of(levels) - 1)];
    if (count != nullptr) *count = gamblet::size_of(found);
    if (values != nullptr) *values = found.data();
  });
}
