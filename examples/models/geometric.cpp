#include "models/geometric.hpp"

#include <cmath>
#include <vector>

#include "models/grid.hpp"

namespace gamblet::models {
namespace {

// The given nodes are this rank's rows. The columns are in natural order.
Handle<Mat> bilinear_interpolation(const std::vector<Index>& nodes, PetscInt fine, PetscInt coarse) {
  Handle<Mat> p;
  PetscInt row = 0;
  check(MatCreateAIJ(PETSC_COMM_WORLD, static_cast<PetscInt>(nodes.size()), PETSC_DECIDE, fine * fine, coarse * coarse,
                     4, nullptr, 4, nullptr, p.out()));
  check(MatGetOwnershipRange(p, &row, nullptr));
  for (const Index& node : nodes) {
    for (int corner = 0; corner < 4; ++corner) {
      double weight = 1;
      PetscInt column = 0;
      for (int d = 1; d >= 0; --d) {
        const double position = static_cast<double>((node[d] + 1) * (coarse + 1)) / static_cast<double>(fine + 1);
        const PetscInt neighbour = static_cast<PetscInt>(position) + (corner >> d & 1);
        weight *= neighbour >= 1 && neighbour <= coarse ? 1 - std::abs(position - static_cast<double>(neighbour)) : 0.0;
        column = column * coarse + neighbour - 1;
      }
      if (weight > 0) check(MatSetValue(p, row, column, weight, INSERT_VALUES));
    }
    ++row;
  }
  check(MatAssemblyBegin(p, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(p, MAT_FINAL_ASSEMBLY));
  return p;
}

}  // namespace

void set_geometric_levels(PC pc, DM grid) {
  constexpr PetscInt kCoarsest = 4;
  DMDALocalInfo info;
  check(DMDAGetLocalInfo(grid, &info));
  require(info.dim == 2 && info.mx == info.my, PETSC_ERR_SUP, "geometric multigrid is set up for square grids only");
  PetscInt levels = 1;
  while (kCoarsest << (levels - 1) < info.mx) ++levels;
  check(PCMGSetLevels(pc, levels, nullptr));
  check(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));

  std::vector<Index> nodes;
  for_each_node(grid, [&](const Index& node) { nodes.push_back(node); });
  for (PetscInt level = levels - 1, fine = info.mx; level > 0; --level) {
    const PetscInt coarse = kCoarsest << (level - 1);
    const Handle<Mat> p = bilinear_interpolation(nodes, fine, coarse);
    check(PCMGSetInterpolation(pc, level, p));
    PetscInt first = 0;
    PetscInt end = 0;
    check(MatGetOwnershipRangeColumn(p, &first, &end));
    nodes.clear();
    for (PetscInt column = first; column < end; ++column) nodes.push_back({column % coarse, column / coarse, 0});
    fine = coarse;
  }
  check(PCSetFromOptions(pc));
}

}  // namespace gamblet::models
