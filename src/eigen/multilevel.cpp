#include "eigen/multilevel.hpp"

#include "eigen/factor_start.hpp"
#include "parallel/memory.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

using Cause = Diagnosis::Cause;

// Each level has modes that the coarser ones cannot see. Each vector gets about this share of every mode.
constexpr double kNoiseOnCoarseLevels = 1e-2;
constexpr double kNoiseOnFinestLevel = 1e-3;

// Algorithm 3, for every variant and level. Returns false on a breakdown, after which the space is still a valid start.
bool correction_step(Corrector& corrector, RitzSpace kind, SearchSpace& space) {
  space.find_residuals();                   // R = A X - B X diag(values)
  space.find_corrections(corrector, kind);  // W = cycle(R), B-orthogonal to the locked vectors
  if (kind == RitzSpace::kCorrections || kind == RitzSpace::kCorrectionsAndLast)
    return space.rayleigh_ritz_with_corrections(kind == RitzSpace::kCorrectionsAndLast);
  // X - W, which is one cycle on A x = value B v from each column v
  space.subtract_corrections(corrector.abilities().shift);
  return space.rayleigh_ritz_with_coarse_space();
}

void correct_on_coarse_level(Levels& levels, RitzSpace kind, int steps) {
  levels.space().choose_precision(kind == RitzSpace::kCorrectionsAndLast &&
                                  levels.corrector().abilities().takes_single);
  for (int step = 0; step < steps && correction_step(levels.corrector(), kind, levels.space());) ++step;
}

}  // namespace

// Algorithm 4.
void Eigensolver::multilevel_correction() {
  const ReusesArrays reuses;
  Levels levels(problem_, corrector_, space_, options_, is_dense_ ? 0 : std::min(selection_.needed(), space_.size()));
  solve_coarsest(levels);
  while (!levels.is_finest()) {
    levels.refine(request_.report);
    levels.space().perturb(levels.is_finest() ? kNoiseOnFinestLevel : kNoiseOnCoarseLevels);
    if (!levels.is_finest()) correct_on_coarse_level(levels, ritz_space(options_, -1), levels.steps());
  }
  take_start_space();
  for (;; ++steps_) {
    const BlockState state = assess();
    // Lone pairs may complete an answer before the solver's own vectors have shown anything.
    const bool is_unchecked = had_start_space_ && state.converged(request_.test.tolerance) < state.wanted_in_block();
    if (steps_ > 0 && request_.should_stop(answer(), state.is_premature || is_unchecked)) break;
    if (!lock_and_refill(state)) remedy(progress_.diagnose(state, corrector_.abilities()), state);
    if (failure_.empty() && !correction_step(corrector_, next_ritz_space(), space_)) remedy_breakdown();
    if (!failure_.empty()) break;
  }
  space_.release_work();
  if (Multigrid* multigrid = corrector_.levels()) multigrid->release_work();
}

// The vectors may be held twice while they are handed over. A dense solve has about a dozen full matrices on rank 0.
void require_room_for_pairs(const Layout& rows, PetscInt wanted) {
  const auto n = static_cast<double>(rows.total());
  const auto count = static_cast<double>(wanted);
  double numbers = 2 * count * rows.owned();
  if (count <= n && n <= kLargestDenseEigenproblem && is_dense_best(n, static_cast<int>(wanted)))
    numbers += n * n * (rows.rank() == 0 ? 12 : 4);
  require_memory(rows.comm(), numbers * sizeof(Scalar),
                 text("Finding ", wanted, " eigenvectors of ", rows.total(), " unknowns, which alone are ",
                      gigabytes(n * count * sizeof(Scalar)), ","),
                 "Ask for fewer by -eps_nev");
}

Eigensolver::Eigensolver(const Eigenproblem& problem, Corrector& corrector, const EigenOptions& options,
                         Request request)
    : problem_(problem),
      corrector_(corrector),
      options_(options),
      request_(std::move(request)),
      space_(problem.pencil(), std::exchange(request_.deflation, {}), request_.test.tolerance),
      dimension_(problem.pencil().free_rows() - space_.deflated()),
      selection_(problem, corrector, space_.deflated(), request_.wanted, request_.report_place),
      is_dense_(is_dense_best(static_cast<double>(dimension_), selection_.needed())),
      sizes_(options),
      convergence_(request_.test),
      progress_(request_.test.tolerance, options.is_accelerated() && !is_dense_),
      needs_double_(is_dense_) {
  if (selection_.needed() > request_.wanted) require_room_for_pairs(problem.pencil().layout(), selection_.needed());
  if (is_dense_) sizes_.stop_locking();
  // A dense solve has all pairs at hand, and a target may lie anywhere.
  const bool takes_all = is_dense_ && problem.which().names_a_place();
  space_.resize(
      within_dimension(takes_all ? std::numeric_limits<int>::max() : sizes_.corrected(selection_.needed(), 0)));
}

int Eigensolver::within_dimension(int size) const {
  return static_cast<int>(std::min<PetscInt>(size, dimension_ - selection_.locked()));
}

// A level that is too large for a dense solve starts from random vectors.
void Eigensolver::solve_coarsest(Levels& levels) {
  if (is_dense_) steps_ = 1;
  if (is_dense_ || levels.is_small()) {
    levels.space().solve_densely(!is_dense_ && ritz_space(options_, -1) == RitzSpace::kCoarseAndCorrected);
  } else if (corrector_.levels() == nullptr) {
    start_with_null_vector();
  } else if (!solve_with_factor()) {
    correct_on_coarse_level(levels, RitzSpace::kCorrectionsAndLast, levels.steps_from_random());
  }
}

// From noise, a null mode would take twice the steps of the others, since it must come down to its rounding errors. If
// it is all that is wanted, those steps are what shows that nothing lies below it.
void Eigensolver::start_with_null_vector() {
  if (!problem_.is_assembled() || selection_.needed() < 2) return;
  const std::optional<Dense> null = null_vector_of_graph(*problem_.a());
  if (!null) return;
  Block block(*null, problem_.pencil().extent());
  problem_.pencil().zero_fixed_rows(block);
  space_.take_start_space(std::move(block), 1);
}

// The few steps that follow are not worth rounding the factor, and its errors would spoil the start.
bool Eigensolver::solve_with_factor() {
  const int wanted = selection_.needed();
  Supply supply;
  if (options_.is_accelerated() && space_.deflated() == 0 && selection_.locked() == 0)
    supply = start_from_factor(problem_.pencil(), corrector_, wanted, sizes_.with_guards(wanted));
  if (supply.values.empty()) {
    if (Multigrid* multigrid = corrector_.levels()) multigrid->round_factor();
    return false;
  }
  sizes_.note_supply(wanted);
  space_.take_supply(std::move(supply), sizes_.corrected(wanted, 0));
  convergence_.restart();
  progress_.restart(steps_);
  return true;
}

// It never takes the place of the guard vectors, which are what finds a mode that it lacks.
void Eigensolver::take_start_space() {
  const Dense initial = std::exchange(request_.initial, {});
  const bool is_given = std::any_of(initial.row(0), initial.row(initial.rows()), [](Scalar x) { return x != 0.0; });
  had_start_space_ = !is_dense_ && on_any_rank(problem_.pencil().comm(), is_given);
  if (had_start_space_) space_.take_start_space(Block(initial, problem_.pencil().extent()), selection_.needed());
}

RitzSpace Eigensolver::next_ritz_space() const {
  const RitzSpace kind = ritz_space(options_, steps_);
  return polishes_ && kind != RitzSpace::kCoarseAndCorrected ? RitzSpace::kCorrected : kind;
}

void Eigensolver::choose_precision() {
  space_.choose_precision(!needs_double_ && next_ritz_space() == RitzSpace::kCorrectionsAndLast &&
                          corrector_.abilities().takes_single);
}

BlockState Eigensolver::assess() {
  if (Multigrid* multigrid = corrector_.levels()) multigrid->release_operators();
  choose_precision();
  space_.find_residuals();
  if (problem_.is_assembled() && !problem_.pencil().form().has_stiff_mass) watch_for_common_null_vectors(space_);
  const int locked = selection_.locked();
  const int wanted = selection_.needed() - locked;
  BlockState state{convergence_.judge(space_, wanted, is_dense_ && steps_ == 1), space_.size(), wanted, locked, steps_};
  if (!space_.restart_values().empty()) state.reach = problem_.pencil().form().sort_key(space_.restart_values().back());
  state.is_single = space_.is_single();
  state.may_grow = sizes_.may_grow() && options_.guards == kDecide && !space_.is_exhausted();
  const int converged = state.converged(request_.test.tolerance);
  selection_.update(state, steps_ - static_cast<int>(uncounted_steps_), converged,
                    space_.is_exhausted() && converged == size_of(state.pairs));
  state.wanted = selection_.needed() - locked;
  if (!is_dense_ && !space_.is_exhausted()) convergence_.judge_guard(state, had_start_space_);
  if (steps_ > 0 && !state.is_premature && selection_.verify(options_.verifies)) remedy({Cause::kMissingPair}, state);
  state.wanted = selection_.needed() - locked;
  state.is_premature = state.is_premature && state.wanted < size_of(state.pairs);
  uncounted_steps_ += 1 - sizes_.share_of_iteration(state);
  return state;
}

// More pairs are wanted than at first where some turn out to lie before a target, or to be missing.
bool Eigensolver::lock_and_refill(const BlockState& state) {
  const int count = sizes_.pairs_to_lock(state, request_.test.tolerance);
  selection_.lock(count);
  const int size =
      std::max(within_dimension(sizes_.corrected(state.wanted - count, state.locked + count)), state.size - count);
  const bool changes = count > 0 || size > state.size;
  if (changes) {
    inform("step ", steps_, " locks ", count, " pairs, and leaves a block of ", size);
    space_.lock(count, size);
    if (size > state.size - count && !sizes_.is_supplied(state.wanted + state.locked))
      space_.perturb(kNoiseOnFinestLevel);
    convergence_.note_locked(count);
    progress_.restart(steps_);
    polishes_ = false;
  }
  space_.resize(size, sizes_.restart_vectors(size, state.wanted - count, state.locked + count));
  return changes;
}

void Eigensolver::remedy(const Diagnosis& diagnosis, const BlockState& state) {
  polishes_ = diagnosis.cause == Cause::kErrorsWithoutEnergy && corrector_.abilities().is_near_inverse;
  switch (diagnosis.cause) {
    case Cause::kNone:
      break;
    case Cause::kErrorsWithoutEnergy:
      space_.find_residuals_exactly();
      [[fallthrough]];
    case Cause::kSinglePrecision:
      inform("step ", steps_, polishes_ ? " polishes" : " has gained nothing", ", in double precision");
      needs_double_ = true;
      break;
    case Cause::kErrorsOfLocked:
      inform("step ", steps_, " has gained nothing, and unlocks ", state.locked, " pairs");
      sizes_.stop_locking();
      selection_.unlock();
      space_.unlock(
          within_dimension(std::max(sizes_.corrected(state.locked + state.wanted, 0), state.locked + state.size)));
      convergence_.restart();
      progress_.restart(steps_);
      break;
    case Cause::kWrongShift:
      if (note_corrector(corrector_.shift_to(diagnosis.shift))) solve_with_factor();
      break;
    case Cause::kMissingPair:
      note_corrector(corrector_.strengthen({kInfinity}));
      [[fallthrough]];
    case Cause::kCluster:
      sizes_.grow(state.size);
      break;
    case Cause::kNarrowGap:
      sizes_.widen();
      break;
    case Cause::kPoorCorrector:
      // After a stall, a new start would lose more than it gains.
      if (note_corrector(corrector_.strengthen(diagnosis.stakes)) && std::isfinite(diagnosis.stakes.saved))
        solve_with_factor();
      break;
    case Cause::kRoundingFloor:
      failure_ = request_.test.has_last_word
                     ? "the residuals are down to their rounding errors, and the program's test asks for less"
                     : "rounding errors blur an eigenvalue by over a hundredth of those sought; is a spring or a "
                       "penalty far stiffer than the rest?";
      break;
    case Cause::kUnknown:
      failure_ = "the steps have stopped gaining";
      break;
  }
  choose_precision();
}

void Eigensolver::remedy_breakdown() {
  needs_double_ = true;
  if (!space_.is_single() && !note_corrector(corrector_.strengthen({kInfinity}))) failure_ = "Rayleigh-Ritz broke down";
}

bool Eigensolver::note_corrector(bool is_new) {
  if (!is_new) return false;
  progress_.note_new_corrector();
  selection_.note_new_corrector();
  space_.note_new_corrector();
  sizes_.narrow();
  return true;
}

}  // namespace gamblet
