/* A program that has never heard of Gamblet: it solves a system and an eigenproblem for the 5-point Laplacian. */
#include <slepceps.h>

enum { kSide = 40, kRows = kSide * kSide };

static PetscErrorCode Assemble(Mat* A) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, kRows, kRows, 5, NULL, 4, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt columns[] = {i, i - kSide, i + kSide < kRows ? i + kSide : -1, i % kSide > 0 ? i - 1 : -1,
                                (i + 1) % kSide > 0 ? i + 1 : -1};
    const PetscScalar values[] = {4, -1, -1, -1, -1};
    PetscCall(MatSetValues(*A, 1, &i, 5, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode SolveSystem(Mat A) {
  KSP ksp = NULL;
  Vec x = NULL;
  PetscInt iterations = 0;
  PetscCall(MatCreateVecs(A, &x, NULL));
  PetscCall(VecSet(x, 1));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, x, x));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations %d\n", (int)iterations));
  PetscCall(VecDestroy(&x));
  return KSPDestroy(&ksp);
}

static PetscErrorCode SolveEigenproblem(Mat A) {
  EPS eps = NULL;
  PetscScalar value = 0;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetEigenvalue(eps, 0, &value, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "eigenvalue %.15e\n", (double)PetscRealPart(value)));
  return EPSDestroy(&eps);
}

int main(int argc, char** argv) {
  Mat A = NULL;
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Assemble(&A));
  PetscCall(SolveSystem(A));
  PetscCall(SolveEigenproblem(A));
  PetscCall(MatDestroy(&A));
  return SlepcFinalize();
}
