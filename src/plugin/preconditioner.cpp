#include "plugin/preconditioner.hpp"

#include <petsc/private/pcimpl.h>

#include "parallel/convert.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Loose enough for Jacobians from finite differences: a preconditioner need not be exact.
constexpr double kAsymmetry = 1e-6;

Dense to_rows(int rows, int columns, ColumnMajor<const Scalar> x, bool conjugated) {
  Dense result(rows, columns);
  for (int c = 0; c < columns; ++c)
    for (int i = 0; i < rows; ++i) result(i, c) = conjugated ? conjugate(x.data[c * x.stride + i]) : x.data[c * x.stride + i];
  return result;
}

void to_columns(const Dense& source, bool conjugated, ColumnMajor<Scalar> x) {
  for (int c = 0; c < source.columns(); ++c)
    for (int i = 0; i < source.rows(); ++i) x.data[c * x.stride + i] = conjugated ? conjugate(source(i, c)) : source(i, c);
}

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
  multigrid_.reset();
  earlier_.reset();
  zeroed_.reset();
  wavelets_.reset();
}

void Preconditioner::split_off_zeroed_rows(Matrix& a) {
  const RowFlags flags = uncoupled_rows(a);
  if (!refers_to(a, flags)) return;
  Array<double> inverse = real_diagonal(a.local);
  for (int i = 0; i < a.owned(); ++i) inverse[i] = flags[i] != 0 && inverse[i] != 0 ? 1 / inverse[i] : 0.0;
  const Matrix columns = multiply(decouple(a, flags), diagonal_matrix(a.rows, inverse));
  zeroed_ = {std::move(inverse), columns, adjoint(columns)};
}

void Preconditioner::set_up() {
  multigrid_.reset();
  zeroed_.reset();
  wavelets_.reset();
  if (!settings_.transform.reuse) earlier_.reset();
  Matrix a = import_square_matrix(pc_->pmat, "The preconditioning matrix");
  split_off_zeroed_rows(a);
  const std::string asymmetry = find_asymmetry(a, kAsymmetry);
  require(asymmetry.empty(), PETSC_ERR_SUP, "The preconditioning matrix ", asymmetry,
          ". Give PCGAMBLET the symmetric part as its preconditioning matrix, or use -pc_type gamg or hypre");
  std::optional<ZeroedRows> zeroed = std::move(zeroed_);
  set_up_for(share(std::move(a)));
  zeroed_ = std::move(zeroed);
  source_ = Fingerprint(pc_->pmat);
}

// Cells that were chosen for another pattern could leave unknowns uncovered.
const Hierarchy* Preconditioner::reusable_hierarchy(const Matrix& a) const {
  if (!earlier_ || !earlier_->is_reusable()) return nullptr;
  const Matrix& before = *(*earlier_)[0].a;
  const bool same = before.rows == a.rows && before.local.start == a.local.start && before.local.column == a.local.column;
  return on_any_rank(a.comm(), !same) ? nullptr : earlier_.get();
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
  zeroed_.reset();
  wavelets_.reset();
  source_ = Fingerprint();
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
  const bool conjugated = transpose && kComplex;
  if (!zeroed_ && !conjugated) return multigrid_->apply(columns, b, x, transpose);
  const int rows = multigrid_->hierarchy()[0].a->owned();
  const ColumnMajor<const Scalar> result{x.data, x.stride};
  Dense load = to_rows(rows, columns, b, conjugated);
  if (zeroed_ && !transpose) load = add(load, -1, gamblet::apply(zeroed_->columns, load));
  to_columns(load, false, x);
  multigrid_->apply(columns, result, x, transpose);
  if (!transpose) return;
  Dense solution = to_rows(rows, columns, result, false);
  if (zeroed_) solution = add(solution, -1, gamblet::apply(zeroed_->adjoint, solution));
  to_columns(solution, conjugated, x);
}

void Preconditioner::solve_zeroed_rows(const Scalar* b, Scalar* x) const {
  for (int i = 0; zeroed_ && i < size_of(zeroed_->inverse); ++i)
    if (zeroed_->inverse[i] != 0) x[i] = zeroed_->inverse[i] * b[i];
}

}  // namespace gamblet
