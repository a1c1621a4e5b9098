#include "plugin/preconditioner.hpp"

#include <petsc/private/pcimpl.h>

#include "parallel/convert.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Loose enough for Jacobians from finite differences: a preconditioner need not be exact.
constexpr double kAsymmetry = 1e-6;

}  // namespace

Fingerprint::Fingerprint(Mat mat) {
  if (mat == nullptr) return;
  check(PetscObjectGetId(as_object(mat), &id));
  check(PetscObjectStateGet(as_object(mat), &state));
}

Preconditioner* Preconditioner::of(PC pc) {
  require(pc != nullptr, PETSC_ERR_ARG_NULL, "The PC is null");
  return has_type(pc, PCGAMBLET) ? static_cast<Preconditioner*>(pc->data) : nullptr;
}

PreconditionerSettings& Preconditioner::change_settings() {
  reset();
  ++settings_version_;
  return settings_;
}

void Preconditioner::reset() {
  forget_set_up();
  earlier_.reset();
}

void Preconditioner::forget_set_up() {
  multigrid_.reset();
  repairs_ = {};
  wavelets_.reset();
}

void Preconditioner::set_up() {
  forget_set_up();
  if (!settings_.transform.reuse) earlier_.reset();
  Matrix a = import_square_matrix(pc_->pmat, "The preconditioning matrix");
  RowRepairs repairs(a);
  const std::string asymmetry = find_asymmetry(a, kAsymmetry);
  require(asymmetry.empty(), PETSC_ERR_SUP, "The preconditioning matrix ", asymmetry,
          ". Give PCGAMBLET the symmetric part as its preconditioning matrix, or use -pc_type gamg or hypre");
  set_up_for(share(std::move(a)));
  repairs_ = std::move(repairs);
  source_ = Fingerprint(pc_->pmat);
}

// Cells that were chosen for another pattern could leave unknowns uncovered.
const Hierarchy* Preconditioner::reusable_hierarchy(const Matrix& a) const {
  return earlier_ && earlier_->is_reusable() && has_same_pattern(a, *(*earlier_)[0].a) ? earlier_.get() : nullptr;
}

std::shared_ptr<Multigrid> Preconditioner::set_up_for(SharedMatrix a, const Dense* smooth) {
  const Hierarchy* earlier = reusable_hierarchy(*a);
  Problem problem = describe_problem(pc_, settings_.hints, std::move(a));
  if (smooth != nullptr) {
    problem.unknowns.smooth = *smooth;
    problem.smooth_is_given = true;
  }
  multigrid_ = build_multigrid(std::move(problem), settings_.transform, settings_.cycle, earlier);
  earlier_ = multigrid_->shared_hierarchy();
  repairs_ = {};
  wavelets_.reset();
  source_ = Fingerprint();
  pc_->setupcalled = PETSC_TRUE;
  return multigrid_;
}

// PETSc skips a set-up after one that failed, and does not know of changed settings.
void Preconditioner::ensure_set_up() {
  if (!multigrid_ || source_ == Fingerprint()) set_up();
}

Wavelets& Preconditioner::wavelets() {
  const bool from_eigensolver = multigrid_ && source_ == Fingerprint();
  if (!from_eigensolver) {
    check(PCSetUp(pc_));
    ensure_set_up();
  }
  if (!wavelets_) wavelets_.emplace(multigrid_->shared_hierarchy());
  return *wavelets_;
}

void Preconditioner::apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool transpose) {
  ensure_set_up();
  repairs_.apply(*multigrid_, columns, b, x, transpose);
}

}  // namespace gamblet
