#include "plugin/pc_state.hpp"

#include <petsc/private/pcimpl.h>

#include "kernels/pages.hpp"
#include "parallel/convert.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {
namespace {

// Loose enough for Jacobians from finite differences: a preconditioner need not be exact.
constexpr double kAsymmetry = 1e-6;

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
  wavelets_.reset();
  failure_.reset();
  slow_iterations_ = 0;
  pc_->failedreason = PC_NOERROR;
}

void PcState::choose_builder(Matrix& a, Client client, Usage usage) {
  if (client == client_ && builder_) {
    builder_->release();
    if (builder_->adapt_for_reuse(a)) return;
  }
  MultigridOptions options = settings_;
  options.depth.is_fixed = client == Client::kEigensolverOfAllLevels;
  usage.ranks = a.rows.ranks();
  builder_.reset();
  builder_ = make_builder(pc_, settings_.hints, options, usage);
  client_ = client;
  builder_->study(a);
}

void PcState::set_up() {
  const RecyclesPages recycles;
  forget_set_up();
  try {
    build();
  } catch (const UnsuitableMatrix& error) {
    fail(error);
  }
}

void PcState::build() {
  // An error leaves no multigrid of the matrix before.
  std::shared_ptr<MultigridBuilder> earlier = std::move(builder_);
  Matrix a = import_square_matrix(pc_->pmat, "The preconditioning matrix");
  RowRepairs repairs(a);
  const std::string asymmetry = find_asymmetry(a, kAsymmetry);
  if (!asymmetry.empty())
    throw UnsuitableMatrix(PETSC_ERR_SUP, text("The preconditioning matrix ", asymmetry,
                                               ". Give PCGAMBLET the symmetric part as its preconditioning matrix, or "
                                               "use -pc_type gamg -ksp_type gmres"));
  builder_ = std::move(earlier);
  if (client_ != Client::kKrylov || builder() == nullptr || !builder_->is_built_for(a)) {
    choose_builder(a, Client::kKrylov, {});
    builder_->build(share(std::move(a)));
    builder_->test_and_deepen();
  }
  repairs_ = std::move(repairs);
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

std::shared_ptr<MultigridBuilder> PcState::lend_builder(Matrix& a, Usage usage, bool needs_all_levels) {
  forget_set_up();
  choose_builder(a, needs_all_levels ? Client::kEigensolverOfAllLevels : Client::kEigensolver, usage);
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
  try {
    if (builder_->deepen(slow_iterations_)) slow_iterations_ = 0;
  } catch (const UnsuitableMatrix& error) {
    fail(error);
  }
}

// PETSc skips a set-up after one that ended in an error, and does not know of changed settings.
void PcState::ensure_set_up() {
  if (!failure_ && (client_ != Client::kKrylov || builder() == nullptr)) set_up();
}

Wavelets& PcState::wavelets() {
  if (client_ == Client::kKrylov || builder() == nullptr) {
    check(PCSetUp(pc_));
    ensure_set_up();
  }
  if (failure_) throw Error(*failure_);
  if (!wavelets_) wavelets_.emplace(builder_->full_hierarchy());
  return *wavelets_;
}

void PcState::apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool transpose) {
  ensure_set_up();
  if (!failure_) return repairs_.apply(builder_->multigrid(), columns, b, x, transpose);
  if (pc_->erroriffailure == PETSC_TRUE) throw Error(*failure_);
  pc_->failedreason = PC_SETUP_ERROR;
  for (int c = 0; c < columns; ++c) std::fill_n(x.data + c * x.stride, layout_of(pc_->pmat).owned(), kInfinity);
}

}  // namespace gamblet
