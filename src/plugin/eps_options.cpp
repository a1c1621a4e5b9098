// The settings of an EPSGAMBLETMLC: their setters, their options and their view; and its getters.
#include <slepc/private/epsimpl.h>

#include <array>
#include <cmath>

#include "plugin/arguments.hpp"
#include "plugin/eps_state.hpp"
#include "plugin/option_reader.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

// In the order of the public enumeration, which the inner one shares.
constexpr std::array kVariants = {"accelerated", "plain", "hybrid", "pinvit"};
constexpr std::array kCorrectors = {"auto", "cycle", "polynomial", "factor"};
constexpr PetscInt kMostSteps = 1000000;

template <class Change>
PetscErrorCode set_in_eps(EPS eps, Change change, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    EpsState* state = EpsState::of(eps);
    if (state == nullptr) return;
    change(state->settings, Arguments(comm_of(eps)));
    eps->state = EPS_STATE_INITIAL;
  };
  return guarded(comm_of(eps), body, function);
}

const EpsState& state_of(EPS eps) {
  const EpsState* state = EpsState::of(eps);
  require(state != nullptr, PETSC_ERR_ARG_WRONG, "The EPS must be of type " EPSGAMBLETMLC);
  return *state;
}

template <class Read>
PetscErrorCode get_from_eps(EPS eps, Read read, const char* function = __builtin_FUNCTION()) {
  return guarded(
      comm_of(eps), [&] { read(state_of(eps)); }, function);
}

// The EPS's preconditioner has the prefix st_, but also takes -pc_type gamblet and -pc_gamblet_* under the EPS's own.
// SLEPc reads the st_ options later, so those win. Any other -pc_type is left to the program's own KSPs.
void read_bare_pc_options(EPS eps, OptionItems items) {
  Takeover& takeover = EpsState::of(eps)->solve.takeover();
  if (EpsState::of(eps)->solve.hand_over().is_on()) eps->state = EPS_STATE_INITIAL;
  EpsState::of(eps)->solve.hand_over().end();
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
    if (const auto value = read.choice(
            {"-eps_gambletmlc_corrector", "What turns residuals into corrections", "EPSGambletMLCSetCorrector"},
            kCorrectors, static_cast<PetscInt>(now.options.corrector)))
      check(EPSGambletMLCSetCorrector(eps, static_cast<EPSGambletMLCCorrector>(*value)));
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
    if (const auto value = read.automatic_flag(
            {"-eps_gambletmlc_verify", "Count by inertia that no eigenvalue is missing", "EPSGambletMLCSetVerify"},
            or_decide(now.options.verifies)))
      check(EPSGambletMLCSetVerify(eps, *value));
    if (const auto value = read.flag(
            {"-eps_gambletmlc_hand_over", "Let Krylov-Schur solve what would be refused", "EPSGambletMLCSetHandOver"},
            now.hands_over))
      check(EPSGambletMLCSetHandOver(eps, *value));
    read_bare_pc_options(eps, items);
    EpsState::of(eps)->solve.hand_over().solver().read_options(items);
  });
}

PetscErrorCode view_eps(EPS eps, PetscViewer viewer) {
  return guarded(comm_of(eps), [&] {
    if (!has_type(viewer, PETSCVIEWERASCII)) return;
    const EpsState& state = state_of(eps);
    const EigenOptions& options = state.settings.options;
    const auto print = [&](const std::string& line) { check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str())); };
    if (HandOver& hand_over = EpsState::of(eps)->solve.hand_over(); hand_over.is_on()) {
      print(text("handed over to ", EPSKRYLOVSCHUR, ". ", hand_over.reason()));
      return hand_over.solver().view(viewer);
    }
    print(text("multilevel correction, variant ", kVariants[static_cast<int>(options.variant)],
               options.variant == Variant::kHybrid ? text(", switching after ", options.plain_steps, " steps") : ""));
    print(text("steps on each coarser level: ", is_thrifty(options) ? "at most " : "", level_steps(options),
               ", guard vectors: ", options.guards == kDecide ? "automatic" : text(options.guards)));
    if (state.solve.problem() == nullptr) return;
    const Corrector& corrector = state.solve.corrector();
    print("corrector: " + corrector.description());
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

using gamblet::Arguments;
using gamblet::EpsSettings;
using gamblet::EpsState;
using gamblet::get_from_eps;
using gamblet::give;
using gamblet::set_in_eps;

PetscErrorCode EPSGambletMLCSetVariant(EPS eps, EPSGambletMLCVariant variant) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.options.variant = static_cast<gamblet::Variant>(given.integer("The variant", variant, 0, EPS_GAMBLETMLC_PINVIT));
  });
}

PetscErrorCode EPSGambletMLCGetVariant(EPS eps, EPSGambletMLCVariant* variant) {
  return get_from_eps(eps, [&](const EpsState& state) { give(variant, state.settings.options.variant); });
}

PetscErrorCode EPSGambletMLCSetCorrector(EPS eps, EPSGambletMLCCorrector corrector) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.options.corrector = static_cast<gamblet::CorrectorKind>(
        given.integer("The corrector", corrector, 0, EPS_GAMBLETMLC_CORRECTOR_FACTOR));
  });
}

PetscErrorCode EPSGambletMLCGetCorrector(EPS eps, EPSGambletMLCCorrector* corrector) {
  return get_from_eps(eps, [&](const EpsState& state) { give(corrector, state.settings.options.corrector); });
}

PetscErrorCode EPSGambletMLCSetLevelSteps(EPS eps, PetscInt steps) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.options.level_steps = given.integer("-eps_gambletmlc_level_steps", steps, gamblet::kDecide, gamblet::kMostSteps);
  });
}

PetscErrorCode EPSGambletMLCGetLevelSteps(EPS eps, PetscInt* steps) {
  return get_from_eps(eps, [&](const EpsState& state) { give(steps, state.settings.options.level_steps); });
}

PetscErrorCode EPSGambletMLCSetGuards(EPS eps, PetscInt guards) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.options.guards = given.integer("-eps_gambletmlc_guards", guards, gamblet::kDecide, 1000);
  });
}

PetscErrorCode EPSGambletMLCGetGuards(EPS eps, PetscInt* guards) {
  return get_from_eps(eps, [&](const EpsState& state) { give(guards, state.settings.options.guards); });
}

PetscErrorCode EPSGambletMLCSetHybridSwitch(EPS eps, PetscInt steps) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.options.plain_steps = given.automatic("-eps_gambletmlc_hybrid_switch", steps, 0, gamblet::kMostSteps)
                                .value_or(EpsSettings().options.plain_steps);
  });
}

PetscErrorCode EPSGambletMLCGetHybridSwitch(EPS eps, PetscInt* steps) {
  return get_from_eps(eps, [&](const EpsState& state) { give(steps, state.settings.options.plain_steps); });
}

PetscErrorCode EPSGambletMLCSetSkipDecoupled(EPS eps, PetscBool skip) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.skip_decoupled = given.flag("-eps_gambletmlc_skip_decoupled", skip);
  });
}

PetscErrorCode EPSGambletMLCGetSkipDecoupled(EPS eps, PetscBool* skip) {
  return get_from_eps(eps, [&](const EpsState& state) { give(skip, state.settings.skip_decoupled); });
}

PetscErrorCode EPSGambletMLCSetMonitorLevels(EPS eps, PetscBool monitor) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    s.monitor_levels = given.flag("-eps_gambletmlc_monitor_levels", monitor);
  });
}

PetscErrorCode EPSGambletMLCGetMonitorLevels(EPS eps, PetscBool* monitor) {
  return get_from_eps(eps, [&](const EpsState& state) { give(monitor, state.settings.monitor_levels); });
}

PetscErrorCode EPSGambletMLCSetVerify(EPS eps, PetscInt verify) {
  return set_in_eps(eps, [&](EpsSettings& s, Arguments given) {
    const std::optional<int> flag = given.automatic("-eps_gambletmlc_verify", verify, 0, 1);
    s.options.verifies = flag ? std::optional(*flag != 0) : std::nullopt;
  });
}

PetscErrorCode EPSGambletMLCGetVerify(EPS eps, PetscInt* verify) {
  return get_from_eps(
      eps, [&](const EpsState& state) { give(verify, gamblet::or_decide(state.settings.options.verifies)); });
}

PetscErrorCode EPSGambletMLCSetHandOver(EPS eps, PetscBool allowed) {
  return set_in_eps(
      eps, [&](EpsSettings& s, Arguments given) { s.hands_over = given.flag("-eps_gambletmlc_hand_over", allowed); });
}

PetscErrorCode EPSGambletMLCGetHandOver(EPS eps, PetscBool* allowed) {
  return get_from_eps(eps, [&](const EpsState& state) { give(allowed, state.settings.hands_over); });
}

PetscErrorCode EPSGambletMLCGetSolver(EPS eps, EPSType* solver, const char* reason[]) {
  return get_from_eps(eps, [&](const EpsState& state) {
    give(solver, state.solve.hand_over().is_on() ? EPSKRYLOVSCHUR : EPSGAMBLETMLC);
    give(reason, state.solve.hand_over().reason().c_str());
  });
}

PetscErrorCode EPSGambletMLCGetProved(EPS eps, PetscBool* proved) {
  return get_from_eps(eps, [&](const EpsState& state) { give(proved, state.last.doubt.empty()); });
}

PetscErrorCode EPSGambletMLCGetLevels(EPS eps, PetscInt* levels) {
  return get_from_eps(eps, [&](const EpsState& state) { give(levels, state.level_values.size()); });
}

PetscErrorCode EPSGambletMLCGetLevelEigenvalues(EPS eps, PetscInt level, PetscInt* count, const PetscReal* values[]) {
  return get_from_eps(eps, [&](const EpsState& state) {
    const auto& levels = state.level_values;
    gamblet::require(!levels.empty(), PETSC_ERR_ARG_WRONGSTATE, "Call EPSSolve() first");
    const std::vector<double>& found = levels[gamblet::in_range("The level", level, 0, gamblet::size_of(levels) - 1)];
    give(count, found.size());
    give(values, found.data());
  });
}
