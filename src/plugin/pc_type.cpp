// The operations that PETSc calls on a PCGAMBLET.
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include <cmath>

#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

PcState& state(PC pc) {
  return *static_cast<PcState*>(pc->data);
}

PetscErrorCode set_up_pc(PC pc) {
  return guarded_method(pc, [&] { state(pc).set_up(); });
}

template <bool Transpose>
PetscErrorCode apply_to_vector(PC pc, Vec b, Vec x) {
  return guarded_method(pc, [&] { state(pc).apply(1, {VecReader(b).data(), 0}, {VecWriter(x).data(), 0}, Transpose); });
}

template <bool Transpose>
PetscErrorCode apply_to_matrix(PC pc, Mat b, Mat x) {
  return guarded_method(pc, [&] {
    PetscInt columns = 0;
    PetscInt b_stride = 0;
    PetscInt x_stride = 0;
    check(MatGetSize(b, nullptr, &columns));
    check(MatDenseGetLDA(b, &b_stride));
    check(MatDenseGetLDA(x, &x_stride));
    state(pc).apply(static_cast<int>(columns), {DenseReader(b).data(), b_stride}, {DenseWriter(x).data(), x_stride},
                    Transpose);
  });
}

constexpr const char* kOwnSolve = "GambletOwnSolve_C";

// With zeroed rows the matrix is not symmetric, but CG and its kin never notice if their first guess solves those rows.
// This stands in for one solve, since PETSc calls nothing after an error that could take the flag for the guess back.
PetscErrorCode solve_from_zeroed_rows(KSP ksp) {
  PetscCall(PetscObjectQueryFunction(as_object(ksp), kOwnSolve, &ksp->ops->solve));
  PetscCall(PetscObjectComposeFunction(as_object(ksp), kOwnSolve, nullptr));
  if (!has_type(ksp->pc, PCGAMBLET)) return ksp->ops->solve(ksp);
  PetscCall(guarded_method(ksp->pc, [&] {
    state(ksp->pc).repairs().solve_zeroed_rows(VecReader(ksp->vec_rhs).data(), VecWriter(ksp->vec_sol).data());
  }));
  const PetscBool was_zero = std::exchange(ksp->guess_zero, PETSC_FALSE);
  const PetscErrorCode code = ksp->ops->solve(ksp);
  ksp->guess_zero = was_zero;
  return code;
}

PetscErrorCode before_solve(PC pc, KSP ksp, Vec /*b*/, Vec /*x*/) {
  return guarded_method(pc, [&] {
    Call::back([&] { return call_users_pre_solve(pc, ksp); });
    state(pc).deepen_if_slow();
    if (!state(pc).repairs().has_zeroed_rows() || ksp->ops->solve == solve_from_zeroed_rows) return;
    PetscBool needs_symmetry = PETSC_FALSE;
    check(PetscObjectTypeCompareAny(as_object(ksp), &needs_symmetry, KSPCG, KSPFCG, KSPGROPPCG, KSPPIPECG, KSPPIPECGRR,
                                    KSPPIPELCG, KSPPIPEPRCG, KSPPIPECG2, KSPPIPEFCG, KSPCR, KSPPIPECR, KSPMINRES,
                                    KSPSYMMLQ, ""));
    if (needs_symmetry == PETSC_FALSE) return;
    check(PetscObjectComposeFunction(as_object(ksp), kOwnSolve, ksp->ops->solve));
    ksp->ops->solve = solve_from_zeroed_rows;
  });
}

PetscErrorCode after_solve(PC pc, KSP ksp, Vec /*b*/, Vec /*x*/) {
  return guarded_method(pc, [&] {
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp, &iterations));
    state(pc).note_iterations(iterations);
  });
}

PetscErrorCode set_coordinates(PC pc, PetscInt dimension, PetscInt points, PetscReal* coordinates) {
  return guarded_method(pc, [&] {
    require(dimension >= 1 && dimension <= 3, PETSC_ERR_ARG_OUTOFRANGE, "Coordinates must have 1, 2 or 3 dimensions");
    const PetscReal* end = coordinates + points * dimension;
    const bool finite =
        std::all_of(static_cast<const PetscReal*>(coordinates), end, [](double x) { return std::isfinite(x); });
    require(!on_any_rank(comm_of(pc), !finite), PETSC_ERR_FP, "A coordinate is NaN or Inf");
    Hints& hints = state(pc).change_settings().hints;
    hints.dimension = static_cast<int>(dimension);
    hints.coordinates.assign(static_cast<const PetscReal*>(coordinates), end);
  });
}

PetscErrorCode view_pc(PC pc, PetscViewer viewer) {
  return guarded_method(pc, [&] {
    if (has_type(viewer, PETSCVIEWERASCII)) view(state(pc), viewer);
  });
}

// The next matrix may have other unknowns.
PetscErrorCode reset_pc(PC pc) {
  return guarded_method(pc, [&] {
    Hints& hints = state(pc).change_settings().hints;
    hints.dimension = 0;
    hints.coordinates.clear();
  });
}

PetscErrorCode destroy_pc(PC pc) {
  delete static_cast<PcState*>(std::exchange(pc->data, nullptr));
  return PetscObjectComposeFunction(as_object(pc), "PCSetCoordinates_C", nullptr);
}

}  // namespace

PetscErrorCode create_pc(PC pc) {
  return guarded_method(pc, [&] {
    pc->data = new PcState(pc);
    pc->ops->setup = set_up_pc;
    pc->ops->apply = apply_to_vector<false>;
    pc->ops->applytranspose = apply_to_vector<true>;
    pc->ops->matapply = apply_to_matrix<false>;
    set_block_transpose(*pc->ops, apply_to_matrix<true>);
    pc->ops->presolve = before_solve;
    pc->ops->postsolve = after_solve;
    pc->ops->setfromoptions = read_pc_options;
    pc->ops->view = view_pc;
    pc->ops->reset = reset_pc;
    pc->ops->destroy = destroy_pc;
    check(PetscObjectComposeFunction(as_object(pc), "PCSetCoordinates_C", set_coordinates));
  });
}

}  // namespace gamblet
