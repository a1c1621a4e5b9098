/* Gamblet linked into a C program: the lowest modes of a string of two materials. */
#include <gamblet.h>

static PetscErrorCode Assemble(PetscInt n, Mat* A) {
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscScalar left = i % 100 < 50 ? 1 : 1000;
    const PetscScalar right = (i + 1) % 100 < 50 ? 1 : 1000;
    const PetscInt columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};
    const PetscScalar values[] = {-left, left + right, -right};
    PetscCall(MatSetValues(*A, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn((PetscErrorCode)0);
}

int main(int argc, char** argv) {
  Mat A = NULL;
  EPS eps = NULL;
  PetscInt converged = 0;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(GambletRegister());
  PetscCall(Assemble(2000, &A));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetType(eps, EPSGAMBLETMLC));
  PetscCall(EPSSetDimensions(eps, 4, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));

  PetscCall(EPSGetConverged(eps, &converged));
  for (PetscInt k = 0; k < converged; k++) {
    PetscScalar value = 0;
    PetscCall(EPSGetEigenvalue(eps, k, &value, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "eigenvalue %d: %.8e\n", (int)k + 1, (double)PetscRealPart(value)));
  }
  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCall(SlepcFinalize());
  return converged > 0 ? 0 : 1;
}
