// All that differs between the supported versions of PETSc and SLEPc.
#pragma once

#include <petscmat.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "Gamblet needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

// Older versions have this, but in no header.
#if PETSC_VERSION_LT(3, 25, 0)
extern "C" PetscErrorCode MatMPISELLGetSeqSELL(Mat, Mat*, Mat*, const PetscInt*[]);
#endif

namespace gamblet {

#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems*;
#else
using OptionItems = PetscOptionItems;
#endif

template <class Operations, class Function>
void set_block_transpose([[maybe_unused]] Operations& operations, [[maybe_unused]] Function function) {
#if PETSC_VERSION_GE(3, 24, 0)
  operations.matapplytranspose = function;
#endif
}

// The function from PCSetPreSolve(), which PETSc calls only for a type that has no pre-solve of its own.
template <class Preconditioner, class Solver>
PetscErrorCode call_users_pre_solve([[maybe_unused]] Preconditioner pc, [[maybe_unused]] Solver ksp) {
#if PETSC_VERSION_LT(3, 24, 0)
  if (pc->presolve != nullptr) return pc->presolve(pc, ksp);
#endif
  return PETSC_SUCCESS;
}

// Of a BV's array. A template, so that this header needs no SLEPc.
template <class Vectors>
PetscInt column_stride([[maybe_unused]] Vectors vectors, PetscInt local_rows) {
#if PETSC_VERSION_GE(3, 20, 0)
  static_cast<void>(BVGetLeadingDimension(vectors, &local_rows));
#endif
  return local_rows;
}

// An unset nev is 1 or 0, and other unset sizes and limits are -2 or -1.
inline PetscInt value_or(PetscInt setting, PetscInt fallback) {
  return setting > 0 ? setting : fallback;
}

}  // namespace gamblet
