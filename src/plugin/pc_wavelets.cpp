// The C API for the hierarchy of a PCGAMBLET and its wavelet decomposition.
#include "parallel/convert.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

template <class Use>
PetscErrorCode with_wavelets(PC pc, Use use, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    PcState* preconditioner = PcState::of(pc);
    require(preconditioner != nullptr, PETSC_ERR_ARG_WRONG, "The PC must be of type " PCGAMBLET);
    use(preconditioner->wavelets());
  };
  return guarded_method(pc, body, function);
}

PetscErrorCode get_matrix(PC pc, LevelMatrix which, PetscInt level, Mat* mat,
                          const char* function = __builtin_FUNCTION()) {
  return with_wavelets(
      pc, [&](Wavelets& w) { *mat = w.matrix(which, w.checked_level(level)); }, function);
}

}  // namespace
}  // namespace gamblet

using gamblet::check;
using gamblet::get_matrix;
using gamblet::LevelMatrix;
using gamblet::Wavelets;
using gamblet::with_wavelets;

PetscErrorCode PCGambletGetLevels(PC pc, PetscInt* levels) {
  return with_wavelets(pc, [&](Wavelets& w) { *levels = w.levels(); });
}

PetscErrorCode PCGambletGetLevelOperator(PC pc, PetscInt level, Mat* A) {
  return get_matrix(pc, LevelMatrix::kOperator, level, A);
}

PetscErrorCode PCGambletGetLevelInterpolation(PC pc, PetscInt level, Mat* P) {
  return get_matrix(pc, LevelMatrix::kInterpolation, level, P);
}

PetscErrorCode PCGambletGetLevelMeasurement(PC pc, PetscInt level, Mat* pi) {
  return get_matrix(pc, LevelMatrix::kMeasurement, level, pi);
}

PetscErrorCode PCGambletGetLevelWaveletBasis(PC pc, PetscInt level, Mat* W) {
  return get_matrix(pc, LevelMatrix::kWaveletBasis, level, W);
}

PetscErrorCode PCGambletGetLevelWaveletOperator(PC pc, PetscInt level, Mat* B) {
  return get_matrix(pc, LevelMatrix::kWaveletOperator, level, B);
}

PetscErrorCode PCGambletCreateLevelMass(PC pc, PetscInt level, Mat finest, Mat* M) {
  return with_wavelets(pc, [&](Wavelets& w) { *M = w.projection(finest, w.checked_level(level)).release(); });
}

PetscErrorCode PCGambletComputePrewavelet(PC pc, PetscInt level, PetscInt index, Vec psi) {
  return with_wavelets(pc, [&](Wavelets& w) { w.prewavelet(w.checked_level(level), index, w.checked_vector(psi)); });
}

PetscErrorCode PCGambletComputeWavelet(PC pc, PetscInt level, PetscInt index, Vec chi) {
  return with_wavelets(pc, [&](Wavelets& w) { w.wavelet(w.checked_level(level), index, w.checked_vector(chi)); });
}

PetscErrorCode PCGambletCreateCoefficients(PC pc, Vec* coefficients[]) {
  return with_wavelets(pc, [&](Wavelets& w) {
    check(PetscMalloc1(w.levels(), coefficients));
    for (int level = 0; level < w.levels(); ++level)
      check(MatCreateVecs(w.matrix(LevelMatrix::kWaveletBasis, level), nullptr, &(*coefficients)[level]));
  });
}

PetscErrorCode PCGambletDecompose(PC pc, Vec u, Vec coefficients[]) {
  return with_wavelets(pc, [&](Wavelets& w) { w.decompose(w.checked_vector(u), coefficients); });
}

PetscErrorCode PCGambletReconstruct(PC pc, PetscInt level, const Vec coefficients[], Vec u) {
  return with_wavelets(pc,
                       [&](Wavelets& w) { w.reconstruct(w.checked_level(level), coefficients, w.checked_vector(u)); });
}

PetscErrorCode PCGambletSolveByScales(PC pc, Vec b, Vec coefficients[]) {
  return with_wavelets(pc, [&](Wavelets& w) { w.solve_by_scales(w.checked_vector(b), coefficients); });
}

PetscErrorCode PCGambletSolveUpscaled(PC pc, PetscInt level, Vec b, Vec u) {
  return with_wavelets(
      pc, [&](Wavelets& w) { w.upscale(w.checked_level(level), w.checked_vector(b), w.checked_vector(u)); });
}
