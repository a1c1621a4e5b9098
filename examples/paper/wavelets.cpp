// The gamblet transform itself: pre-wavelets, and the solution for f = sin(pi x) sin(pi y) scale by scale.
#include <gambletpc.h>
#include <petscksp.h>

#include <cmath>

#include "benchmark/record.hpp"
#include "models/catalog.hpp"
#include "models/fields.hpp"

namespace gamblet {
namespace {

Handle<Vec> sine_load(const models::Model& model) {
  DMDALocalInfo info;
  check(DMDAGetLocalInfo(model.grid, &info));
  const auto wave = [&](PetscInt i) {
    return std::sin(PETSC_PI * (2.0 * static_cast<double>(i + 1) / static_cast<double>(info.mx + 1) - 1));
  };
  const Handle<Vec> f =
      models::sample(model.grid, [&](const models::Index& node) { return wave(node[0]) * wave(node[1]); });
  Handle<Vec> load = like(f);
  check(MatMult(model.b, f, load));
  return load;
}

double energy(Mat a, Vec x) {
  const Handle<Vec> ax = like(x);
  PetscScalar product = 0;
  check(MatMult(a, x, ax));
  check(VecDot(ax, x, &product));
  return PetscRealPart(product);
}

// The pre-wavelet of a level that is largest at the middle of the grid.
Handle<Vec> central_prewavelet(PC pc, const models::Model& model, PetscInt level, PetscInt levels) {
  DMDALocalInfo info;
  check(DMDAGetLocalInfo(model.grid, &info));
  Handle<Vec> values = models::sample(model.grid, [&](const models::Index& node) {
    return node[0] == info.mx / 2 && node[1] == info.my / 2 ? 1.0 : 0.0;
  });
  Handle<Vec> psi = like(values);
  for (PetscInt finer = levels - 1; finer > level; --finer) {
    Mat pi = nullptr;
    Handle<Vec> measured;
    check(PCGambletGetLevelMeasurement(pc, finer, &pi));
    check(MatCreateVecs(pi, nullptr, measured.out()));
    check(MatMult(pi, values, measured));
    values = std::move(measured);
  }
  PetscInt index = 0;
  PetscReal largest = 0;
  check(VecMax(values, &index, &largest));
  check(PCGambletComputePrewavelet(pc, level, index, psi));
  return psi;
}

int run() {
  const models::Model model = models::make_model(string_option("-problem", "channels:64"), string_option("-spe10"));
  const Handle<Vec> load = sine_load(model);
  Handle<Vec> u = like(load);
  Handle<KSP> ksp;
  PC pc = nullptr;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetOperators(ksp, model.a, model.a));
  check(KSPSetType(ksp, KSPCG));
  check(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCGAMBLET));
  check(PCGambletSetCells(pc, PC_GAMBLET_CELLS_GRID));
  check(PCGambletSetExact(pc, PETSC_TRUE));
  check(PCGambletSetCoarseSize(pc, 4));
  check(KSPSetFromOptions(ksp));
  Record record;
  record.add("setup", seconds_for([&] { check(KSPSetUp(ksp)); }));
  check(KSPSolve(ksp, load, u));

  PetscInt levels = 0;
  Vec* coefficients = nullptr;
  check(PCGambletGetLevels(pc, &levels));
  check(PCGambletCreateCoefficients(pc, &coefficients));
  check(PCGambletDecompose(pc, u, coefficients));
  models::Fields fields;
  std::vector<double> shares;
  Handle<Vec> coarser = like(u);
  check(VecZeroEntries(coarser));
  for (PetscInt level = 0; level < levels; ++level) {
    Handle<Vec> scale = like(u);
    check(PCGambletReconstruct(pc, level, coefficients, scale));
    check(VecAXPY(scale, -1, coarser));
    check(VecAXPY(coarser, 1, scale));
    shares.push_back(energy(model.a, scale) / energy(model.a, u));
    fields.emplace_back(text("prewavelet_", level), central_prewavelet(pc, model, level, levels));
    fields.emplace_back(text("scale_", level), std::move(scale));
  }
  check(VecDestroyVecs(levels, &coefficients));
  fields.emplace_back("solution", std::move(u));
  if (const std::string stem = string_option("-output"); !stem.empty()) models::write_fields(stem, model, fields);
  record.add("energy_shares", shares);
  record.print();
  return 0;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  const std::string help =
      gamblet::text("Pre-wavelets and the wavelet decomposition of a solution.\n", gamblet::models::kCatalog,
                    "  -output STEM      write them to STEM.vts and STEM.bin\n");
  return gamblet::run_program(argc, argv, help.c_str(), gamblet::run);
}
