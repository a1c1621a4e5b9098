#include <petscksp.h>
#include <unistd.h>

#include <algorithm>

#include "benchmark/tasks.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {
namespace {

constexpr double kTolerance = 1e-8;

Handle<KSP> create_solver(Mat a, KSPType type) {
  Handle<KSP> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetType(ksp, type));
  check(KSPSetTolerances(ksp, kTolerance, 0, 1e12, 1000));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

template <class Task>
double best_seconds_for(int repeats, Task task) {
  double best = kInfinity;
  for (int k = 0; k < repeats; ++k) best = std::min(best, seconds_for(task));
  return best;
}

}  // namespace

void measure_linear_solve(const models::Model& model, Record& record) {
  const Handle<KSP> ksp = create_solver(model.a, KSPCG);
  Handle<Vec> x;
  Handle<Vec> load;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt steps = 0;
  check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  check(MatCreateVecs(model.a, x.out(), load.out()));
  check(VecSet(load, 1));
  if (const double change = real_option("-change", 0); change > 0) {
    const Handle<Mat> changed = models::perturbed(model.a, change);
    check(KSPSetUp(ksp));
    check(KSPSetOperators(ksp, changed, changed));
  }
  alarm(static_cast<unsigned>(real_option("-time_limit", 0)));
  record.add("setup", seconds_for([&] { check(KSPSetUp(ksp)); }));
  record.add("solve", seconds_for([&] { check(KSPSolve(ksp, load, x)); }));
  alarm(0);
  check(KSPGetConvergedReason(ksp, &reason));
  check(KSPGetIterationNumber(ksp, &steps));
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const auto shown =
      viewed([&](PetscViewer viewer) { return has_type(pc, "gamblet") ? PCView(pc, viewer) : PETSC_SUCCESS; });
  record.add("corrector",
             text(shown.find("finest level is solved directly") != std::string::npos ? "factor" : "cycle"));
  record.add("tolerance", kTolerance);
  record.add("error", reason > 0 ? kTolerance : kInfinity);
  record.add("steps", reason > 0 ? static_cast<double>(steps) : kInfinity);
}

void measure_block(const models::Model& model, Record& record) {
  const Handle<KSP> ksp = create_solver(model.a, KSPPREONLY);
  PetscInt rows = 0;
  check(MatGetLocalSize(model.a, &rows, nullptr));
  for (const PetscInt columns : {1, 16}) {
    Handle<Mat> loads;
    Handle<Mat> solutions;
    check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, columns, nullptr, loads.out()));
    check(MatSetRandom(loads, nullptr));
    check(MatDuplicate(loads, MAT_DO_NOT_COPY_VALUES, solutions.out()));
    record.add(columns == 1 ? "one" : "sixteen",
               best_seconds_for(10, [&] { check(KSPMatSolve(ksp, loads, solutions)); }));
  }
}

}  // namespace gamblet
