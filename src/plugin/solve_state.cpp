#include "plugin/solve_state.hpp"

#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include "eigen/corrector/choice.hpp"
#include "eigen/corrector/foreign.hpp"
#include "parallel/aij.hpp"
#include "parallel/log.hpp"
#include "parallel/vectors.hpp"
#include "plugin/eps_which.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

using Vectors = std::vector<Handle<Vec>>;

Handle<Vec> copy_of(Vec x) {
  Handle<Vec> copy = like(x);
  check(VecCopy(x, copy));
  return copy;
}

// SLEPc marks vectors that it has not yet taken by a negative count. It would reject zero and surplus ones.
Vectors take_pending(PetscInt& count, Vec*& vectors) {
  Vectors taken;
  for (PetscInt k = 0; k < -count; ++k) *taken.emplace_back().out() = vectors[k];
  if (count < 0) check(PetscFree(vectors));
  count = 0;
  for (Handle<Vec>& vector : taken) vector = copy_of(vector);
  return taken;
}

// Where the set-up of another solver has put a deflation space.
Vectors constraints_of(BV basis, PetscInt count) {
  Vectors taken(std::max<PetscInt>(count, 0));
  for (PetscInt k = 0; k < count; ++k) {
    Vec column = nullptr;
    check(BVGetColumn(basis, -1 - k, &column));
    taken[k] = copy_of(column);
    check(BVRestoreColumn(basis, -1 - k, &column));
  }
  return taken;
}

std::vector<Vec> plain(const Vectors& vectors) {
  return {vectors.begin(), vectors.end()};
}

void drop_if_resized(Vectors& vectors, const Layout& rows) {
  PetscInt owned = 0;
  if (vectors.empty()) return;
  check(VecGetLocalSize(vectors.front(), &owned));
  if (on_any_rank(rows.comm(), owned != rows.owned())) vectors.clear();
}

Matrices matrices_of(EPS eps) {
  Matrices matrices;
  check(EPSGetOperators(eps, &matrices.a, &matrices.b));
  check(PCGetOperators(pc_of(eps), nullptr, &matrices.preconditioning));
  return matrices;
}

}  // namespace

void clear_values(EPS eps) {
  std::fill_n(eps->eigr, eps->ncv, 0.0);
  std::fill_n(eps->eigi, eps->ncv, 0.0);
  std::fill_n(eps->errest, eps->ncv, 0.0);
  std::iota(eps->perm, eps->perm + eps->ncv, 0);
}

bool SolveState::Sources::operator==(const Sources& other) const {
  const auto all = [](const Sources& s) {
    return std::tie(s.a, s.b, s.preconditioning, s.pc, s.pc_type, s.which, s.shift, s.deflation, s.skip_decoupled,
                    s.may_scale_rows, s.corrector, s.needs_all_levels);
  };
  return all(*this) == all(other);
}

void SolveState::clear() {
  initial_.clear();
  deflation_.clear();
  corrector_.reset();
  builder_.reset();
  interior_.reset();
  problem_.reset();
}

// A solve that was broken off has left their matrix empty.
void SolveState::drop_levels() {
  PcState* own = builder_ ? PcState::of(pc_of(eps_)) : nullptr;
  if (own != nullptr) own->change_settings();
}

void SolveState::all_or_nothing(const std::function<void()>& work) {
  try {
    work();
  } catch (...) {
    drop_levels();
    clear();
    hand_over_.end();
    eps_->state = EPS_STATE_INITIAL;
    eps_->nconv = 0;
    throw;
  }
}

// The eigenvectors get their storage from the solve, at the time that gives the lowest peak.
void SolveState::make_room() {
  PetscInt columns = 0;
  check(BVGetSizes(eps_->V, nullptr, nullptr, &columns));
  if (columns > 0) return check(EPSAllocateSolution(eps_, 0));
  const PetscInt size = eps_->ncv;
  check(PetscFree4(eps_->eigr, eps_->eigi, eps_->errest, eps_->perm));
  check(PetscCalloc4(size, &eps_->eigr, size, &eps_->eigi, size, &eps_->errest, size, &eps_->perm));
}

void SolveState::set_pairs(PetscInt count) {
  const bool is_short = count > eps_->ncv;
  takeover_.set_pairs(count);
  if (is_short) make_room();
}

void SolveState::or_hand_over(const EpsSettings& settings, const std::function<void()>& work) {
  try {
    work();
  } catch (const Refusal& refusal) {
    if (!settings.hands_over) throw;
    drop_levels();
    corrector_.reset();
    builder_.reset();
    interior_.reset();
    problem_.reset();
    hand_over_.begin(refusal);
    return_vectors();
  }
}

void SolveState::set_up(const EpsSettings& settings) {
  all_or_nothing([&] {
    if (!settings.hands_over || !hand_over_.still_holds()) hand_over_.end();
    if (!hand_over_.is_on()) {
      or_hand_over(settings, [&] {
        takeover_.resolve_sizes();
        prepare(settings, true);
        make_room();
      });
    }
    if (hand_over_.is_on()) hand_over_.set_up();
  });
}

// After a refusal under way, this does for Krylov-Schur what EPSSolve() has done for us.
void SolveState::solve(const EpsSettings& settings, const std::function<void(Dense, Dense)>& body) {
  all_or_nothing([&] {
    if (!hand_over_.is_on()) {
      or_hand_over(settings, [&] { correct(settings, body); });
      if (!hand_over_.is_on()) return;
      eps_->state = EPS_STATE_INITIAL;
      Call::back([&] { return EPSSetUp(eps_); });
      eps_->nconv = eps_->its = 0;
      clear_values(eps_);
    }
    hand_over_.solver().solve();
  });
}

// Some needs for a reduction show only in the iteration, which then starts again.
void SolveState::correct(const EpsSettings& settings, const std::function<void(Dense, Dense)>& body) {
  prepare(settings, false);
  const Layout rows = problem_->pencil().layout();
  const auto run = [&] {
    const Matrices matrices = matrices_of(eps_);
    MatrixView a(problem_->a(), matrices.a);
    MatrixView b(problem_->b(), matrices.b);
    views_ = {&a, &b};
    const auto inner = [&](const Vectors& vectors) {
      return problem_->inner_vectors(import_vectors(rows, plain(vectors)));
    };
    body(inner(initial_), deflation_.empty() ? problem_->deflation() : inner(deflation_));
    a.end();
    // Between solves only the preconditioner's matrix is read. On one rank, no change of B can go unnoticed.
    if (problem_->b() == problem_->preconditioning() || rows.ranks() > 1) b.end();
  };
  for (Posing posing = problem_->posing();; rebuild(sources_, posing, settings.hands_over)) {
    try {
      run();
      break;
    } catch (const IndefiniteMass&) {
      if (problem_->is_swapped()) throw;
      posing.mass_is_indefinite = true;
    } catch (const CommonNullVectors& found) {
      posing.lift = 2 * posing.lift + found.lift;
    }
    drop_levels();
  }
  initial_.clear();
  deflation_.clear();
  has_served_ = true;
}

// A new entry moves PETSc's arrays, which the views must then not read again.
void SolveState::call_back(const std::function<PetscErrorCode()>& callback) {
  Call::back(callback);
  const bool is_intact = std::all_of(views_.begin(), views_.end(), std::mem_fn(&MatrixView::is_intact));
  require(!on_any_rank(comm_of(eps_), !is_intact), PETSC_ERR_ARG_WRONGSTATE,
          "A monitor or a test has changed a matrix during the solve");
}

// A set-up is the program's word that something may have changed. Then our entries are compared too, and another PC,
// whose settings cannot be seen, is always asked again.
void SolveState::prepare(const EpsSettings& settings, bool is_set_up) {
  take_vectors();
  if (const std::string feature = unsupported_feature(eps_); !feature.empty())
    throw Refusal("gambletmlc does not support " + feature);
  takeover_.claim_st();
  takeover_.resolve_which();
  const Which which = which_of(eps_);
  require_room_for_pairs(layout_of(eps_->st->A[0]), eps_->nev);
  fit_basis();
  const Sources sources = present_sources(settings, which);
  const PcState* own = PcState::of(pc_of(eps_));
  const bool changed = on_any_rank(comm_of(eps_), !(sources == sources_));
  if (is_set_up || changed || eps_->st->state != ST_STATE_SETUP)
    takeover_.set_up_st(own != nullptr ? 0.0 : std::min(sources.shift, 0.0));
  const bool is_current = problem_ && !changed && (own != nullptr ? own->has_shared(builder_.get()) : !is_set_up) &&
                          (!is_set_up || problem_->has_entries_of(matrices_of(eps_)));
  if (is_current && has_served_) inform("nothing has changed, so the set-up is kept");
  if (is_current) return;
  const Matrices matrices = matrices_of(eps_);
  const bool may_renumber = own != nullptr && matrices.preconditioning == matrices.a &&
                            !describes_unknowns(pc_of(eps_), own->settings().hints);
  rebuild(sources, {sources.which, sources.skip_decoupled, own != nullptr, sources.may_scale_rows, may_renumber},
          settings.hands_over);
}

void SolveState::take_vectors() {
  Vectors deflation = constraints_of(eps_->V, eps_->nds);
  if (eps_->nds < 0) deflation = take_pending(eps_->nds, eps_->defl);
  eps_->nds = 0;
  Vectors initial = take_pending(eps_->nini, eps_->IS);
  const Layout rows = layout_of(eps_->st->A[0]);
  for (Vectors* earlier : {&initial_, &deflation_}) drop_if_resized(*earlier, rows);
  if (!initial.empty()) initial_ = std::move(initial);
  if (!deflation.empty()) {
    deflation_ = std::move(deflation);
    ++deflation_spaces_;
  }
}

SolveState::Sources SolveState::present_sources(const EpsSettings& settings, const Which& which) const {
  ST st = eps_->st;
  PC pc = pc_of(eps_);
  Sources sources;
  sources.a = Fingerprint(st->A[0]);
  sources.b = Fingerprint(st->nmat > 1 ? st->A[1] : nullptr);
  sources.preconditioning = Fingerprint(st->nsplit > 0 ? st->Psplit[0] : st->Pmat);
  check(PetscObjectGetId(as_object(pc), &sources.pc));
  sources.pc_type = as_object(pc)->type_name;
  sources.which = which;
  // A matrix that the program names has its own shift.
  const double shift = std::real(st->sigma_set == PETSC_TRUE ? st->sigma : st->defsigma);
  sources.shift = st->Pmat_set == PETSC_TRUE ? 0.0 : shift;
  sources.deflation = deflation_.empty() ? 0 : deflation_spaces_;
  sources.skip_decoupled = settings.skip_decoupled;
  // A program that names no end of such a spectrum expects the largest magnitudes.
  sources.may_scale_rows = eps_->ishermitian == PETSC_FALSE && !takeover_.is_end_unnamed();
  sources.corrector = settings.options.corrector;
  sources.needs_all_levels = settings.options.variant != Variant::kAccelerated;
  return sources;
}

void SolveState::rebuild(const Sources& sources, const Posing& posing, bool hands_over) {
  const ReusesArrays reuses;
  cite_the_paper();
  corrector_.reset();
  builder_.reset();
  interior_.reset();
  problem_.reset();
  const Matrices matrices = matrices_of(eps_);
  PcState* own = PcState::of(pc_of(eps_));
  std::shared_ptr<MultigridBuilder> builder;
  const auto study = [&](Matrix& preconditioning, Usage usage, bool is_renumbered) {
    usage.pairs = static_cast<int>(eps_->nev);
    if (own != nullptr) builder = own->share_builder(preconditioning, usage, sources.needs_all_levels, is_renumbered);
  };
  problem_ =
      std::make_unique<Eigenproblem>(matrices, import_vectors(layout_of(matrices.a), plain(deflation_)), posing, study);
  interior_ = std::make_unique<InteriorChoice>(eps_, *problem_);
  interior_->weigh(estimate_pairs_before(*problem_), posing.which.is_interval() ? 1 : static_cast<int>(eps_->nev),
                   hands_over);
  // A shift above zero may well lie inside the spectrum.
  const double shift = problem_->pencil().form().has_stiff_mass ? 0.0 : std::min(problem_->value(sources.shift), 0.0);
  if (own != nullptr) {
    corrector_ = choose_corrector(*problem_, sources.corrector, static_cast<int>(eps_->nev), builder, shift);
    builder_ = builder;
  } else {
    corrector_ = std::make_unique<ForeignCorrector>(*problem_, pc_of(eps_), matrices.b, shift);
  }
  sources_ = sources;
  has_served_ = false;
}

// SLEPc keeps its work vectors whatever the matrices, and resizes only the columns of a basis without constraints.
void SolveState::fit_basis() {
  BV basis = nullptr;
  PetscInt owned = 0;
  PetscInt columns = 0;
  PetscInt constraints = 0;
  check(VecDestroyVecs(std::exchange(eps_->nwork, 0), &eps_->work));
  check(VecDestroy(&eps_->D));
  check(EPSGetBV(eps_, &basis));
  check(BVSetMatrix(basis, nullptr, PETSC_FALSE));
  check(BVGetSizes(basis, nullptr, nullptr, &columns));
  if (columns == 0) return;
  check(BVGetSizes(basis, &owned, nullptr, nullptr));
  check(BVGetNumConstraints(basis, &constraints));
  const Layout rows = layout_of(eps_->st->A[0]);
  if (!on_any_rank(rows.comm(), owned != rows.owned() || constraints > 0)) return;
  check(BVDestroy(&eps_->V));
  check(EPSGetBV(eps_, &basis));
}

void SolveState::return_vectors() {
  if (eps_->st != nullptr && eps_->st->nmat > 0 && eps_->nds <= 0) {
    const Layout rows = layout_of(eps_->st->A[0]);
    for (Vectors* earlier : {&initial_, &deflation_}) drop_if_resized(*earlier, rows);
    if (eps_->nini == 0 && !initial_.empty())
      check(EPSSetInitialSpace(eps_, size_of(initial_), plain(initial_).data()));
    if (eps_->nds == 0 && !deflation_.empty())
      check(EPSSetDeflationSpace(eps_, size_of(deflation_), plain(deflation_).data()));
    fit_basis();
  }
  clear();
}

void SolveState::leave() {
  return_vectors();
  hand_over_.solver().destroy();
  takeover_.give_back_all();
}

}  // namespace gamblet
