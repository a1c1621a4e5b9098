// What a solve has reached so far.
#pragma once

#include <slepceps.h>

#include <vector>

namespace gamblet {

// Shows a line on standard error, and keeps the last estimates. A terminal's is rewritten in place; a pipe gets a whole
// one now and then, since Open MPI 5 holds back anything less.
class ProgressMonitor {
 public:
  ProgressMonitor();

  static PetscErrorCode monitor(EPS eps, PetscInt step, PetscInt converged, PetscScalar* real, PetscScalar* imaginary,
                                PetscReal* errors, PetscInt estimates, void* context);

  void clear() const;
  // Collective. On standard error: those of the wanted pairs beyond the ones found, and what to try.
  void print_estimates(EPS eps, PetscInt found) const;

 private:
  double start_ = MPI_Wtime();
  double quiet_seconds_ = 0;
  bool enabled_ = false;
  bool is_terminal_;
  bool shown_ = false;
  std::vector<PetscScalar> real_;
  std::vector<PetscScalar> imaginary_;
  std::vector<PetscReal> errors_;
};

}  // namespace gamblet
