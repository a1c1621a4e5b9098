// PETSc's Krylov solvers, for our own use.
#pragma once

#include <petscksp.h>

#include "parallel/handle.hpp"

namespace gamblet {

// Collective. Its prefix keeps the program's options away from it.
inline Handle<KSP> private_solver(Mat mat, const char* prefix, KSPType type, PCType pc_type, double tolerance,
                                  PetscInt most_iterations) {
  Handle<KSP> ksp;
  PC pc = nullptr;
  check(KSPCreate(comm_of(mat), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix));
  check(KSPSetType(ksp, type));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, pc_type));
  check(KSPSetOperators(ksp, mat, mat));
  check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, most_iterations));
  return ksp;
}

}  // namespace gamblet
