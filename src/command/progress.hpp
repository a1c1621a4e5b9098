// What a solve has reached so far.
#pragma once

#include <slepceps.h>

#include <vector>

namespace gamblet {

// Shows one line on standard error, rewritten in place, and keeps the last estimates.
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
  bool shown_ = false;
  std::vector<PetscScalar> real_;
  std::vector<PetscScalar> imaginary_;
  std::vector<PetscReal> errors_;
};

}  // namespace gamblet
