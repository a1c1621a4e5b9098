#include "command/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// mpirun passes its ranks' standard error on through a pipe.
bool launcher_has_terminal() {
  char target[64] = "";
  const bool launched = std::getenv("PMIX_RANK") != nullptr || std::getenv("OMPI_COMM_WORLD_RANK") != nullptr;
  return launched && readlink(text("/proc/", getppid(), "/fd/2").c_str(), target, sizeof target - 1) > 0 &&
         (std::strncmp(target, "/dev/pts/", 9) == 0 || std::strncmp(target, "/dev/tty", 8) == 0);
}

}  // namespace

ProgressMonitor::ProgressMonitor() : is_terminal_(isatty(STDERR_FILENO) != 0) {
  PetscBool wanted = is_terminal_ || launcher_has_terminal() ? PETSC_TRUE : PETSC_FALSE;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-progress", &wanted, &given));
  enabled_ = wanted == PETSC_TRUE && rank_of(PETSC_COMM_WORLD) == 0;
  quiet_seconds_ = given == PETSC_TRUE ? 0.0 : 1.0;
}

PetscErrorCode ProgressMonitor::monitor(EPS eps, PetscInt step, PetscInt converged, PetscScalar* real,
                                        PetscScalar* imaginary, PetscReal* errors, PetscInt estimates, void* context) {
  auto& progress = *static_cast<ProgressMonitor*>(context);
  PetscInt wanted = 0;
  ST transform = nullptr;
  PetscCall(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  PetscCall(EPSGetST(eps, &transform));
  const PetscInt kept = std::min(wanted, estimates);
  progress.real_.assign(real, real + kept);
  progress.imaginary_.assign(imaginary, imaginary + kept);
  progress.errors_.assign(errors, errors + kept);
  if (kept > 0) PetscCall(STBackTransform(transform, kept, progress.real_.data(), progress.imaginary_.data()));
  const double seconds = MPI_Wtime() - progress.start_;
  if (!progress.enabled_ || seconds < progress.quiet_seconds_) return PETSC_SUCCESS;
  progress.shown_ = true;
  const bool in_place = progress.is_terminal_;
  if (!in_place) progress.quiet_seconds_ = 1.2 * seconds + 1;
  return PetscFPrintf(PETSC_COMM_SELF, stderr, "%sstep %d, %.0f s: %d of %d pairs converged, the next is at %.1e%s",
                      in_place ? "\r" : "", static_cast<int>(step), seconds,
                      static_cast<int>(std::min(converged, wanted)), static_cast<int>(wanted),
                      converged < estimates ? errors[converged] : 0.0, in_place ? " \033[K" : "\n");
}

void ProgressMonitor::clear() const {
  if (shown_ && is_terminal_) check(PetscFPrintf(PETSC_COMM_SELF, stderr, "\r\033[K"));
}

void ProgressMonitor::print_estimates(EPS eps, PetscInt found) const {
  for (std::size_t k = found; k < real_.size(); ++k) {
    const double imaginary = PetscImaginaryPart(real_[k]) + PetscRealPart(imaginary_[k]);
    check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%5zu  %22.6e  %.2e  an estimate, not converged%s\n", k + 1,
                       PetscRealPart(real_[k]), errors_[k],
                       imaginary != 0 ? text("; imaginary part ", imaginary).c_str() : ""));
  }
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  const char* remedy = reason == EPS_DIVERGED_ITS ? "Try a larger -eps_max_it or -eps_tol"
                                                  : "Try a larger -eps_tol, and look for very stiff springs";
  check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "gamblet-eigs: not converged: %s. %s; -eps_monitor shows the steps\n",
                     EPSConvergedReasons[reason], remedy));
}

}  // namespace gamblet
