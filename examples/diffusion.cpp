// The lowest modes of -div(a grad u) = lambda u on a DMDA, in two or three dimensions, and a linear solve.
#include <gamblet.h>

#include "io/eigenpairs.hpp"
#include "io/program.hpp"
#include "models/catalog.hpp"
#include "models/fields.hpp"

namespace gamblet {
namespace {

void solve_for_unit_load(Mat a) {
  Handle<KSP> ksp;
  Handle<Vec> x;
  Handle<Vec> load;
  PC pc = nullptr;
  check(MatCreateVecs(a, x.out(), load.out()));
  check(VecSet(load, 1));
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetType(ksp, KSPCG));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCGAMBLET));
  check(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  check(KSPSetFromOptions(ksp));
  const double start = MPI_Wtime();
  check(KSPSolve(ksp, load, x));
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(ksp, &iterations));
  check(PetscPrintf(PETSC_COMM_WORLD, "Linear solve: %d iterations, %.2f s with set-up\n", static_cast<int>(iterations),
                    MPI_Wtime() - start));
}

int run() {
  const std::string spe10 = string_option("-spe10");
  const std::string name = string_option("-problem", spe10.empty() ? "channels:256" : "spe10_85:256");
  const models::Model model = models::make_model(name, spe10);

  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, model.a, model.b));
  check(EPSSetProblemType(eps, EPS_GHEP));
  check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  check(EPSSetDimensions(eps, 12, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetType(eps, EPSGAMBLETMLC));
  check(EPSSetFromOptions(eps));
  const double start = MPI_Wtime();
  check(EPSSetUp(eps));
  const double set_up = MPI_Wtime();
  check(EPSSolve(eps));
  const double solved = MPI_Wtime();

  const std::vector<FoundPair> pairs = found_pairs(eps);
  const int steps = steps_of(eps);
  print_line("Problem ", name);
  print_pairs(pairs);
  check(PetscPrintf(PETSC_COMM_WORLD, "Eigenpairs: %d steps, set-up %.2f s, solve %.2f s\n", static_cast<int>(steps),
                    set_up - start, solved - set_up));
  require(has_converged(eps), PETSC_ERR_NOT_CONVERGED, "the eigensolver did not converge");
  solve_for_unit_load(model.a);

  const std::string stem = string_option("-output");
  if (stem.empty()) return 0;
  models::Fields modes;
  for (PetscInt k = 0; k < static_cast<PetscInt>(pairs.size()); ++k)
    modes.emplace_back(text("mode_", k + 1), found_vector(eps, k));
  models::write_fields(stem, model, modes);
  return 0;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  const std::string help =
      gamblet::text("The lowest modes of a diffusion problem, and a linear solve.\n", gamblet::models::kCatalog,
                    "  -output STEM      write the coefficient and the modes to STEM.vts and STEM.bin\n");
  return gamblet::run_program(argc, argv, help.c_str(), gamblet::run);
}
