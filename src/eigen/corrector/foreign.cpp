#include "eigen/corrector/foreign.hpp"

#include <petscksp.h>

#include "parallel/convert.hpp"
#include "parallel/products.hpp"

namespace gamblet {

ForeignCorrector::ForeignCorrector(const Eigenproblem& problem, PC pc, Mat b, double shift)
    : pc_(Handle<PC>::share(pc)), shift_(shift), sign_(problem.stiff_operand().sign) {
  if (problem.stiff_operand().name == 'B') check(PCSetOperators(pc, b, b));
  Mat mat = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(PCGetOperators(pc, nullptr, &mat));
  a_ = Handle<Mat>::share(mat);
  Call::back([&] { return PCSetUp(pc); });
  Call::back([&] { return PCSetUpOnBlocks(pc); });
  check(PCGetFailedReason(pc, &reason));
  require(!on_any_rank(comm_of(pc), reason != PC_NOERROR), PETSC_ERR_NOT_CONVERGED,
          "The set-up of the eigensolver's preconditioner failed; use -st_pc_type gamblet");
  if (problem.is_assembled()) borrow_levels(problem.preconditioning());
}

void ForeignCorrector::apply(const Aim& /*aim*/, const Panel& r, Panel& w) {
  apply_by_columns(a_, r, w, [&](Vec in, Vec out) {
    Call::back([&] { return PCApply(pc_, in, out); });
    check(VecScale(out, sign_));
  });
}

void ForeignCorrector::borrow_levels(const SharedMatrix& k) {
  PetscInt count = 0;
  PetscBool is_multigrid = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(PC(pc_)), &is_multigrid, PCMG, PCGAMG, PCHMG, PCML, PCEXOTIC, ""));
  if (is_multigrid == PETSC_TRUE) check(PCMGGetLevels(pc_, &count));
  std::vector<SharedMatrix> interpolations;
  for (PetscInt level = count - 1; level > 0; --level) {
    Mat mat = nullptr;
    check(PCMGGetInterpolation(pc_, level, &mat));
    if (!has_entries(mat)) break;
    Matrix p = import_matrix(mat, "An interpolation of the PCMG");
    // PCMG accepts the restriction in its place.
    if (p.rows.total() < p.columns.layout().total()) p = adjoint(p);
    if (!(p.rows == (interpolations.empty() ? k->rows : interpolations.back()->columns.layout()))) break;
    interpolations.push_back(share(std::move(p)));
  }
  if (interpolations.empty()) return;
  try {
    borrowed_ = std::make_unique<Multigrid>(Hierarchy(k, interpolations), CycleOptions{}, FactorOptions{});
  } catch (const NotPositiveDefinite&) {
    check(PetscInfo(PC(pc_), "The matrix is indefinite, so the levels of this PC give no nested start\n"));
  }
}

}  // namespace gamblet
