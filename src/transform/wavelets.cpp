#include "transform/wavelets.hpp"

#include <petscksp.h>

#include "parallel/convert.hpp"
#include "parallel/products.hpp"
#include "parallel/vectors.hpp"
#include "transform/bases.hpp"

namespace gamblet {
namespace {

Handle<Vec> adjoint_times(Mat a, Vec x) {
  Handle<Vec> y;
  check(MatCreateVecs(a, y.out(), nullptr));
  check(MatMultHermitianTranspose(a, x, y));
  return y;
}

Handle<Vec> unit_vector(Mat a, PetscInt index) {
  const Layout rows = layout_of(a);
  require(index >= 0 && index < rows.total(), PETSC_ERR_ARG_OUTOFRANGE, "Index ", index, " is not among the ",
          rows.total(), " functions of this level");
  Handle<Vec> x;
  check(MatCreateVecs(a, nullptr, x.out()));
  check(VecZeroEntries(x));
  if (rows.owns(index)) VecWriter{x}[index - rows.first()] = 1;
  return x;
}

// The operator of a scale is well conditioned. That of a whole level is not, and takes many more steps.
void solve(Mat a, Vec b, Vec x) {
  Handle<KSP> ksp;
  PC pc = nullptr;
  check(KSPCreate(comm_of(a), ksp.out()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetType(ksp, KSPCG));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCJACOBI));
  check(KSPSetTolerances(ksp, 1e-14, 0, std::numeric_limits<double>::max(), 100000));
  check(KSPSolve(ksp, b, x));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  require(reason > 0, PETSC_ERR_NOT_CONVERGED, "The solve on one level failed with ", KSPConvergedReasons[reason],
          "; the matrix must be positive definite");
}

}  // namespace

Wavelets::Wavelets(std::shared_ptr<const Hierarchy> hierarchy)
    : hierarchy_(std::move(hierarchy)), matrices_(hierarchy_->depth()) {}

int Wavelets::checked_level(PetscInt level) const {
  require(level >= 0 && level < levels(), PETSC_ERR_ARG_OUTOFRANGE, "Level ", level, " is not between 0 and ",
          levels() - 1);
  return static_cast<int>(level);
}

Vec Wavelets::checked_vector(Vec u) const {
  require_layout(u, (*hierarchy_)[0].a->rows);
  return u;
}

Matrix Wavelets::make(LevelMatrix which, int level) const {
  const Level& own = (*hierarchy_)[depth_of(level)];
  const Transfer& transfer = own.transfer;
  if (which == LevelMatrix::kWaveletOperator) return galerkin(*own.a, adjoint(make(LevelMatrix::kWaveletBasis, level)));
  if (level == 0) return identity(own.a->rows, own.a->rows);
  const bool is_measurement = which == LevelMatrix::kMeasurement;
  Matrix columns = is_measurement ? measurement_adjoint(*transfer.measurement) : kernel_basis(*transfer.measurement);
  if (transfer.permutation) columns = multiply(*transfer.permutation, columns);
  if (is_measurement) renumber_columns(columns, transfer.interpolation->columns.layout());
  return adjoint(columns);
}

Mat Wavelets::matrix(LevelMatrix which, int level) {
  const Level& own = (*hierarchy_)[depth_of(level)];
  require(level > 0 || (which != LevelMatrix::kInterpolation && which != LevelMatrix::kMeasurement),
          PETSC_ERR_ARG_OUTOFRANGE, "Level 0 is the coarsest, and has no interpolation or measurement");
  Handle<Mat>& mat = matrices_[level][static_cast<std::size_t>(which)];
  if (mat != nullptr) return mat;
  if (which == LevelMatrix::kOperator || which == LevelMatrix::kInterpolation) {
    mat = export_matrix(which == LevelMatrix::kOperator ? *own.a : *own.transfer.interpolation);
  } else {
    mat = export_matrix(make(which, level));
  }
  return mat;
}

Handle<Mat> Wavelets::projection(Mat finest, int level) const {
  const SharedMatrix b = share(import_square_matrix(finest, "The mass matrix"));
  require(b->rows == (*hierarchy_)[0].a->rows, PETSC_ERR_ARG_SIZ,
          "The mass matrix does not have the size and distribution of the preconditioning matrix");
  return export_matrix(*hierarchy_->project(b, depth_of(level)).back());
}

void Wavelets::refine(int level, Vec x, Vec u) {
  Handle<Vec> current = Handle<Vec>::share(x);
  for (int finer = level + 1; finer < levels(); ++finer)
    current = times(matrix(LevelMatrix::kInterpolation, finer), current);
  check(VecCopy(current, u));
}

Handle<Vec> Wavelets::restrict_load(int level, Vec load) {
  return adjoint_times(matrix(LevelMatrix::kInterpolation, level), load);
}

void Wavelets::prewavelet(int level, PetscInt index, Vec u) {
  refine(level, unit_vector(matrix(LevelMatrix::kOperator, level), index), u);
}

void Wavelets::wavelet(int level, PetscInt index, Vec u) {
  Mat basis = matrix(LevelMatrix::kWaveletBasis, level);
  refine(level, adjoint_times(basis, unit_vector(basis, index)), u);
}

// What the coarser level misses, x - P pi x, lies in the kernel of pi, of which W is an orthonormal basis.
void Wavelets::decompose(Vec u, const Vec* coefficients) {
  Handle<Vec> x = Handle<Vec>::share(u);
  for (int level = levels() - 1; level > 0; --level) {
    Handle<Vec> measured = times(matrix(LevelMatrix::kMeasurement, level), x);
    const Handle<Vec> missed = times(matrix(LevelMatrix::kInterpolation, level), measured);
    check(VecAYPX(missed, -1.0, x));
    check(MatMult(matrix(LevelMatrix::kWaveletBasis, level), missed, coefficients[level]));
    x = std::move(measured);
  }
  check(VecCopy(x, coefficients[0]));
}

void Wavelets::reconstruct(int level, const Vec* coefficients, Vec u) {
  Handle<Vec> x = Handle<Vec>::share(coefficients[0]);
  for (int finer = 1; finer <= level; ++finer) {
    x = times(matrix(LevelMatrix::kInterpolation, finer), x);
    check(VecAXPY(x, 1.0, adjoint_times(matrix(LevelMatrix::kWaveletBasis, finer), coefficients[finer])));
  }
  refine(level, x, u);
}

void Wavelets::solve_by_scales(Vec b, const Vec* coefficients) {
  Handle<Vec> load = Handle<Vec>::share(b);
  for (int level = levels() - 1; level >= 0; --level) {
    solve(matrix(LevelMatrix::kWaveletOperator, level), times(matrix(LevelMatrix::kWaveletBasis, level), load),
          coefficients[level]);
    if (level > 0) load = restrict_load(level, load);
  }
}

void Wavelets::upscale(int level, Vec b, Vec u) {
  Mat a = matrix(LevelMatrix::kOperator, level);
  Handle<Vec> load = Handle<Vec>::share(b);
  for (int finer = levels() - 1; finer > level; --finer) load = restrict_load(finer, load);
  Handle<Vec> x;
  check(VecDuplicate(load, x.out()));
  solve(a, load, x);
  refine(level, x, u);
}

}  // namespace gamblet
