// The natural frequencies of a steel part in quadratic tetrahedra.
#include <gamblet.h>

#include <cmath>
#include <fstream>

#include "io/eigenpairs.hpp"
#include "io/program.hpp"
#include "models/structures.hpp"

namespace gamblet {
namespace {

constexpr const char* kHelp =
    "The natural frequencies of a steel part that is clamped at one end.\n"
    "  -part NAME        angle, bar or sheet\n"
    "  -boxes N          across it\n"
    "  -output FILE.vtk  write the modes, for ParaView\n";

// Each box becomes a hexahedron with corners of its own.
void write_modes(const std::string& path, const models::PartNodes& mesh, EPS eps, int count) {
  std::vector<models::Index> corners;
  for (const models::Index& box : mesh.solid_boxes())
    for (const int k : {0, 1, 3, 2, 4, 5, 7, 6})
      corners.push_back({2 * (box[0] + k % 2), 2 * (box[1] + k / 2 % 2), 2 * (box[2] + k / 4)});
  const std::size_t cells = mesh.solid_boxes().size();
  std::ofstream file;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    file.open(path);
    file << "# vtk DataFile Version 3.0\nmodes\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS " << corners.size()
         << " double\n";
    for (const models::Index& corner : corners)
      for (const double x : mesh.position(corner)) file << x << ' ';
    file << "\nCELLS " << cells << ' ' << 9 * cells;
    for (std::size_t p = 0; p < corners.size(); ++p) file << (p % 8 == 0 ? "\n8 " : " ") << p;
    file << "\nCELL_TYPES " << cells;
    for (std::size_t c = 0; c < cells; ++c) file << "\n12";
    file << "\nPOINT_DATA " << corners.size();
  });
  for (int k = 0; k < count; ++k) {
    const Handle<Vec> mode = on_first_rank(found_vector(eps, k));
    on_first_rank(PETSC_COMM_WORLD, [&] {
      const VecReader entries(mode);
      file << "\nVECTORS mode_" << k + 1 << " double\n";
      for (const models::Index& corner : corners)
        for (int d = 0; d < 3; ++d)
          file << (mesh.number(corner) < 0 ? 0.0 : std::real(entries[3 * mesh.number(corner) + d])) << ' ';
      if (!file.flush()) throw std::runtime_error(path + ": cannot be written");
    });
  }
}

int run() {
  const PetscInt boxes = integer_option("-boxes", 10);
  require(boxes > 0, PETSC_ERR_USER_INPUT, "-boxes must be positive");
  const models::PartNodes mesh(models::named_part(string_option("-part", "angle"), boxes));
  const models::Model model = models::solid(mesh);

  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, model.a, model.b));
  check(EPSSetProblemType(eps, EPS_GHEP));
  check(EPSSetDimensions(eps, 6, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetType(eps, EPSGAMBLETMLC));
  check(EPSSetFromOptions(eps));
  check(EPSSolve(eps));
  require(has_converged(eps), PETSC_ERR_NOT_CONVERGED, "the eigensolver did not converge");

  const std::vector<FoundPair> pairs = found_pairs(eps);
  print_line(rows_of(model.a), " unknowns, ", steps_of(eps), " steps");
  for (const FoundPair& pair : pairs) print_line("frequency: ", std::sqrt(pair.value) / (2 * PETSC_PI), " Hz");
  const std::string path = string_option("-output");
  if (!path.empty()) write_modes(path, mesh, eps, static_cast<int>(pairs.size()));
  return 0;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  return gamblet::run_program(argc, argv, gamblet::kHelp, gamblet::run);
}
