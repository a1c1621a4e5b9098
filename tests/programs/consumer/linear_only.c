/* Links the preconditioner with PETSc alone, and solves a diagonal system. */
#include <gambletpc.h>

int main(int argc, char** argv) {
  Mat A = NULL;
  Vec b = NULL;
  Vec x = NULL;
  PC pc = NULL;
  PetscReal largest = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(GambletRegister());
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 10, 10, 1, NULL, 0, NULL, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 4));
  PetscCall(MatDiagonalSet(A, b, INSERT_VALUES));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCGAMBLET));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCApply(pc, b, x));
  PetscCall(VecNorm(x, NORM_INFINITY, &largest));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "solution %.6f\n", (double)largest));
  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  return PetscFinalize();
}
