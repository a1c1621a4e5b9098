#include "plugin/pc_state.hpp"

#include <petsc/private/pcimpl.h>

#include "parallel/aij.hpp"
#include "parallel/log.hpp"

namespace gamblet {
namespace {

Usage krylov_usage(bool is_general) {
  Usage usage;
  usage.is_general = is_general;
  return usage;
}

}  // namespace

PcState* PcState::of(PC pc) {
  require(pc != nullptr, PETSC_ERR_ARG_NULL, "The PC is null");
  return has_type(pc, PCGAMBLET) ? static_cast<PcState*>(pc->data) : nullptr;
}

PcSettings& PcState::change_settings() {
  forget_set_up();
  builder_.reset();
  client_ = Client::kNone;
  return settings_;
}

void PcState::forget_set_up() {
  repairs_ = {};
  wavelets_.clear();
  queried_.reset();
  failure_.reset();
  slow_iterations_ = 0;
  pc_->failedreason = PC_NOERROR;
}

void PcState::choose_builder(Matrix& a, Client client, Usage usage) {
  if (client == client_ && builder_ && builder_->is_general() == usage.is_general) {
    builder_->release();
    if (builder_->adapt_for_reuse(a)) return;
  }
  usage.ranks = a.rows.ranks();
  const std::shared_ptr<MultigridBuilder> earlier =
      std::exchange(client_, client) == client && client != Client::kKrylov ? builder_ : nullptr;
  builder_.reset();
  builder_ = make_builder(pc_, settings_.hints, settings_, usage, needs());
  builder_->study(a);
  if (earlier) builder_->remember(*earlier);
}

void PcState::set_up() {
  const ReusesArrays reuses;
  cite_the_paper();
  const bool needed_scale = repairs_.has_rescaled_rows();
  forget_set_up();
  try {
    build(needed_scale);
  } catch (const UnsuitableMatrix& error) {
    fail(error);
  }
}

void PcState::build(bool needed_scale) {
  // An error leaves no multigrid of the matrix before.
  std::shared_ptr<MultigridBuilder> earlier = std::move(builder_);
  Matrix a = import_square_matrix(pc_->pmat, "The preconditioning matrix", Import::kInPlace);
  RowRepairs repairs(a);
  const bool is_like_last = client_ == Client::kKrylov && earlier && earlier->is_general() && earlier->can_reuse_for(a);
  if (!repairs.is_hermitian() && (needed_scale || !is_like_last)) repairs.rescale_rows(a);
  const bool is_general = std::exchange(is_indefinite_, false) || !repairs.is_hermitian();
  builder_ = std::move(earlier);
  if (client_ != Client::kKrylov || builder() == nullptr || !builder_->is_built_for(a)) {
    // A program that has set up twice, or asks for reuse, is likely to go on. General matrices often need deepening.
    const bool releases_early = client_ != Client::kKrylov && !needs().measurements &&
                                settings_.transform.reuse != Reuse::kCells && !is_general;
    choose_builder(a, Client::kKrylov, krylov_usage(is_general));
    try {
      build_chosen(share(std::move(a)), releases_early);
    } catch (...) {
      builder_.reset();  // its matrix was only a view
      throw;
    }
  } else {
    inform("the matrix has not changed, so the set-up is kept");
  }
  repairs_ = std::move(repairs);
  source_ = Fingerprint(pc_->pmat);
}

void PcState::build_chosen(SharedMatrix a, bool releases_early) {
  MatrixView view(a, pc_->pmat);
  try {
    builder_->build(a, releases_early);
    builder_->test_and_deepen();
    builder_->keep_only_cycle();
  } catch (const NotPositiveDefinite&) {
    if (builder_->is_general()) throw;
    Matrix general = *a;
    choose_builder(general, Client::kKrylov, krylov_usage(true));
    build_chosen(share(std::move(general)), false);
  }
  a.reset();  // so that it need not be copied
  view.end();
}

// The warning comes only once, since a time stepper may meet such matrices again and again, and recover each time.
void PcState::fail(const Error& error) {
  if (builder_) builder_->release();
  failure_ = error;
  pc_->failedreason = PC_SETUP_ERROR;
  if (pc_->erroriffailure == PETSC_TRUE) throw error;
  const std::string cause = with_prefix(error.what(), as_object(pc_)->prefix);
  check(PetscInfo(pc_, "%s\n", cause.c_str()));
  if (!std::exchange(has_warned_, true))
    check(PetscFPrintf(comm_of(pc_), PETSC_STDERR, "PCGAMBLET: the set-up failed. %s\n", cause.c_str()));
}

std::shared_ptr<MultigridBuilder> PcState::share_builder(Matrix& a, Usage usage, bool needs_all_levels,
                                                         bool is_renumbered) {
  forget_set_up();
  is_renumbered_ = is_renumbered;
  choose_builder(a, needs_all_levels ? Client::kEigensolverOfAllLevels : Client::kEigensolver, usage);
  pc_->setupcalled = PETSC_TRUE;
  return builder_;
}

// Only a hard solve counts, so that many easy ones do not add up to a factorization.
void PcState::note_iterations(PetscInt count) {
  constexpr PetscInt kHard = 40;
  if (builder() != nullptr) builder_->note_iterations(static_cast<double>(count));
  if (count > kHard) slow_iterations_ += static_cast<double>(count);
}

void PcState::deepen_if_slow() {
  if (client_ != Client::kKrylov || builder() == nullptr || slow_iterations_ == 0) return;
  const double slow_iterations = slow_iterations_;
  // A program that lags its preconditioner has a matrix that it does not want used.
  if (builder_->has_only_cycle() && !on_any_rank(comm_of(pc_), !(source_ == Fingerprint(pc_->pmat)))) set_up();
  if (builder() == nullptr || builder_->has_only_cycle()) return;
  try {
    slow_iterations_ = builder_->deepen({slow_iterations}) ? 0 : slow_iterations;
  } catch (const NotPositiveDefinite&) {
    // The factorization has shown a negative mode that the coarse levels could not see.
    is_indefinite_ = true;
    set_up();
  } catch (const UnsuitableMatrix& error) {
    fail(error);
  }
}

// PETSc skips a set-up after one that ended in an error, and does not know of changed settings.
void PcState::ensure_set_up() {
  if (!failure_ && (client_ != Client::kKrylov || builder() == nullptr)) set_up();
}

Wavelets& PcState::wavelets() {
  if (client_ == Client::kKrylov || builder() == nullptr || is_renumbered_) {
    is_queried_ = true;
    check(PCSetUp(pc_));
    ensure_set_up();
    if (builder() != nullptr && builder_->multigrid().hierarchy().has_released_measurements()) set_up();
  }
  if (failure_) throw Error(*failure_);
  require(!builder_->is_general() && !repairs_.has_rescaled_rows(), PETSC_ERR_ARG_WRONG,
          "Wavelets need a Hermitian positive semidefinite matrix");
  const std::shared_ptr<const Hierarchy> levels = builder_->multigrid().shared_hierarchy();
  if (queried_.lock() != levels) wavelets_.emplace_back(std::make_shared<const Hierarchy>(levels->whole()));
  queried_ = levels;
  return wavelets_.back();
}

void PcState::apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool transpose) {
  ensure_set_up();
  if (!failure_) return repairs_.apply(builder_->multigrid(), columns, b, x, transpose);
  if (pc_->erroriffailure == PETSC_TRUE) throw Error(*failure_);
  pc_->failedreason = PC_SETUP_ERROR;
  for (int c = 0; c < columns; ++c) std::fill_n(x.data + c * x.stride, layout_of(pc_->pmat).owned(), kInfinity);
}

}  // namespace gamblet
