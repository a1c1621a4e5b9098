#include "models/fields.hpp"

#include "kernels/scalar.hpp"

namespace gamblet::models {

void write_fields(const std::string& stem, const Model& model, const Fields& fields) {
  require(model.grid != nullptr, PETSC_ERR_USER_INPUT, "-output needs a problem on a grid");
  Handle<PetscViewer> vtk;
  Handle<PetscViewer> binary;
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, (stem + ".bin").c_str(), FILE_MODE_WRITE, binary.out()));
  if (!kComplex) check(PetscViewerVTKOpen(PETSC_COMM_WORLD, (stem + ".vts").c_str(), FILE_MODE_WRITE, vtk.out()));
  const auto write = [&](const std::string& name, Vec source) {
    Handle<Vec> on_grid;
    check(DMCreateGlobalVector(model.grid, on_grid.out()));
    check(VecCopy(source, on_grid));
    check(PetscObjectSetName(as_object(Vec(on_grid)), name.c_str()));
    if (!kComplex) check(VecView(on_grid, vtk));
    check(VecView(on_grid, binary));
  };
  write("coefficient", sample(model.grid, model.shown));
  for (const auto& [name, field] : fields) write(name, field);
  if (!kComplex) check(PetscViewerFlush(vtk));
}

}  // namespace gamblet::models
