#include "io/eigenpairs.hpp"

#include <algorithm>
#include <cmath>

namespace gamblet {

double FoundPair::hertz() const {
  return std::copysign(std::sqrt(std::abs(value)), value) / (2 * PETSC_PI);
}

Handle<Vec> found_vector(EPS eps, PetscInt index) {
  Mat a = nullptr;
  Handle<Vec> x;
  check(EPSGetOperators(eps, &a, nullptr));
  check(MatCreateVecs(a, x.out(), nullptr));
  check(EPSGetEigenvector(eps, index, x, nullptr));
  return x;
}

std::vector<FoundPair> found_pairs(EPS eps) {
  Mat a = nullptr;
  Mat b = nullptr;
  PetscInt wanted = 0;
  PetscInt converged = 0;
  Handle<Vec> residual;
  Handle<Vec> bx;
  check(EPSGetOperators(eps, &a, &b));
  check(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  check(EPSGetConverged(eps, &converged));
  check(MatCreateVecs(a, bx.out(), residual.out()));
  std::vector<FoundPair> pairs;
  for (PetscInt k = 0; k < std::min(wanted, converged); ++k) {
    const Handle<Vec> x = found_vector(eps, k);
    PetscScalar value = 0;
    double norms[2] = {};
    PetscScalar imaginary = 0;
    check(EPSGetEigenvalue(eps, k, &value, &imaginary));
    check(MatMult(a, x, residual));
    check(b != nullptr ? MatMult(b, x, bx) : VecCopy(x, bx));
    check(VecAXPY(residual, -value, bx));
    check(VecNorm(residual, NORM_2, &norms[0]));
    check(VecNorm(bx, NORM_2, &norms[1]));
    pairs.push_back({PetscRealPart(value), norms[0] / norms[1] / (value == 0.0 ? 1.0 : std::abs(value)),
                     PetscImaginaryPart(value) + PetscRealPart(imaginary)});
  }
  return pairs;
}

bool has_converged(EPS eps) {
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  return reason > 0;
}

int steps_of(EPS eps) {
  PetscInt steps = 0;
  check(EPSGetIterationNumber(eps, &steps));
  return static_cast<int>(steps);
}

void print_pairs(const std::vector<FoundPair>& pairs, bool in_hertz) {
  check(PetscPrintf(PETSC_COMM_WORLD, "%5s  %22s  %s%s\n", "index", "eigenvalue", "relative residual",
                    in_hertz ? "           hertz" : ""));
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%5zu  %22.14e  %.2e", k + 1, pairs[k].value, pairs[k].residual));
    if (in_hertz) check(PetscPrintf(PETSC_COMM_WORLD, "  %23.8e", pairs[k].hertz()));
    check(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  }
}

}  // namespace gamblet
