// Spectral bisection of a weighted graph by its Fiedler vector. The graph has two communities: random edges with
// weights over four decades join nearby vertices of a ring, and the two halves of the ring are only lightly joined.
#include <gamblet.h>

#include <cmath>

#include "benchmark/record.hpp"
#include "io/eigenpairs.hpp"
#include "kernels/scalar.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

constexpr PetscInt kReach = 40;

// Of the edge from a vertex to the one that is `step` further along the ring; most are absent.
double weight(PetscInt vertices, PetscInt from, PetscInt step) {
  const PetscInt to = (from + step) % vertices;
  if (step > 1 && hashed_uniform(from, 2 * step) > -0.8) return 0;
  const bool crosses = (2 * from < vertices) != (2 * to < vertices);
  return std::pow(100.0, hashed_uniform(from, 2 * step + 1)) * (crosses ? 1e-6 : 1.0);
}

Handle<Mat> laplacian(PetscInt vertices) {
  Handle<Mat> mat;
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, vertices, vertices, 2 * kReach + 1, nullptr,
                     2 * kReach, nullptr, mat.out()));
  check(MatGetOwnershipRange(mat, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    for (PetscInt step = -kReach; step <= kReach; ++step) {
      const PetscInt j = (i + step + vertices) % vertices;
      const double w = step == 0 ? 0.0 : weight(vertices, step > 0 ? i : j, std::abs(step));
      if (w == 0) continue;
      check(MatSetValue(mat, i, j, -w, ADD_VALUES));
      check(MatSetValue(mat, i, i, w, ADD_VALUES));
    }
  }
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

// The vertices that the signs of the vector put in the wrong community.
double misplaced(Vec fiedler, PetscInt vertices) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(VecGetOwnershipRange(fiedler, &first, &end));
  const VecReader entries(fiedler);
  const auto side = [&](PetscInt i) { return 2 * i < vertices ? 1.0 : -1.0; };
  Scalar phase = 0;
  for (PetscInt i = first; i < end; ++i) phase += side(i) * entries[i - first];
  phase = global_sum(PETSC_COMM_WORLD, phase);
  double wrong = 0;
  for (PetscInt i = first; i < end; ++i)
    wrong += side(i) * std::real(conjugate(phase) * entries[i - first]) > 0 ? 0 : 1;
  return global_sum(PETSC_COMM_WORLD, wrong);
}

int run() {
  const PetscInt vertices = integer_option("-vertices", 100000);
  require(vertices > 4 * kReach, PETSC_ERR_USER_INPUT, "-vertices must be above ", 4 * kReach);
  const Handle<Mat> a = laplacian(vertices);
  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, a, nullptr));
  check(EPSSetProblemType(eps, EPS_HEP));
  check(EPSSetType(eps, EPSGAMBLETMLC));
  check(EPSSetDimensions(eps, 2, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetFromOptions(eps));
  Record record;
  record.add("seconds", seconds_for([&] { check(EPSSolve(eps)); }));
  require(has_converged(eps), PETSC_ERR_NOT_CONVERGED, "the eigensolver did not converge");
  record.add("steps", steps_of(eps));
  record.add("connectivity", found_pairs(eps).at(1).value);
  record.add("misplaced", misplaced(found_vector(eps, 1), vertices));
  record.print();
  return 0;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  return gamblet::run_program(argc, argv, "The Fiedler vector of a weighted graph.\n  -vertices N\n", gamblet::run);
}
