#include "models/grid.hpp"

#include <cmath>
#include <vector>

namespace gamblet::models {
namespace {

// One row of a matrix, by the offsets of its columns.
class Row {
 public:
  Row(const Index& sizes, const Index& node) : sizes_(sizes), node_(node) {}

  // Nodes beyond the grid are zero, and are left out.
  void add(const Index& offset, double value) {
    Index to{};
    for (int d = 0; d < 3; ++d) {
      to[d] = node_[d] + offset[d];
      if (to[d] < 0 || to[d] >= sizes_[d]) return;
    }
    columns_[count_] = {to[2], to[1], to[0], 0};
    values_[count_++] = value;
  }

  void store(Mat mat) const {
    const MatStencil row{node_[2], node_[1], node_[0], 0};
    check(MatSetValuesStencil(mat, 1, &row, count_, columns_.data(), values_.data(), ADD_VALUES));
  }

 private:
  Index sizes_;
  Index node_;
  PetscInt count_ = 0;
  std::array<MatStencil, 64> columns_;
  std::array<PetscScalar, 64> values_;
};

using FillRows = std::function<void(const Index& node, Row& a, Row& b)>;

Model assemble(const Index& sizes, DMDAStencilType stencil, PetscInt reach, const FillRows& fill) {
  Model model;
  check(DMDACreate(PETSC_COMM_WORLD, model.grid.out()));
  check(DMSetDimension(model.grid, sizes[2] > 1 ? 3 : 2));
  check(DMDASetSizes(model.grid, sizes[0], sizes[1], sizes[2]));
  check(DMDASetDof(model.grid, 1));
  check(DMDASetStencilType(model.grid, stencil));
  check(DMDASetStencilWidth(model.grid, reach));
  check(DMSetMatrixPreallocateOnly(model.grid, PETSC_TRUE));
  check(DMSetUp(model.grid));
  Handle<Mat> mats[2];
  for (Handle<Mat>& mat : mats) {
    check(DMCreateMatrix(model.grid, mat.out()));
    check(MatSetOption(mat, MAT_SORTED_FULL, PETSC_FALSE));
  }
  for_each_node(model.grid, [&](const Index& node) {
    Row a(sizes, node);
    Row b(sizes, node);
    fill(node, a, b);
    a.store(mats[0]);
    b.store(mats[1]);
  });
  for (Mat mat : mats) {
    check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  }
  // The copies have no room to spare, which would count as the solvers' memory.
  check(MatDuplicate(mats[1], MAT_COPY_VALUES, model.b.out()));
  check(MatDuplicate(mats[0], MAT_COPY_VALUES, model.a.out()));
  check(MatSetDM(model.a, model.grid));
  for (Mat mat : {Mat(model.a), Mat(model.b)}) check(MatSetOption(mat, MAT_SYMMETRIC, PETSC_TRUE));
  return model;
}

// The entries of an element's matrices between two corners, which differ in the directions whose bits are set.
struct ElementEntries {
  double stiffness = 0;
  double mass = 1;

  ElementEntries(int dimension, double h, int differing) {
    for (int d = 0; d < dimension; ++d) {
      const bool apart = (differing >> d & 1) != 0;
      const double mass_1d = apart ? h / 6 : h / 3;
      stiffness = stiffness * mass_1d + mass * (apart ? -1 / h : 1 / h);
      mass *= mass_1d;
    }
  }
};

}  // namespace

Model finite_elements(int dimension, PetscInt n, const Coefficient& a, const Coefficient& potential) {
  const int corners = 1 << dimension;
  std::vector<ElementEntries> entries;
  entries.reserve(corners);
  for (int differing = 0; differing < corners; ++differing) entries.emplace_back(dimension, 2.0 / static_cast<double>(n + 1), differing);
  Model model = assemble({n, n, dimension == 3 ? n : 1}, DMDA_STENCIL_BOX, 1, [&](const Index& node, Row& row_a, Row& row_b) {
    for (int side = 0; side < corners; ++side) {
      const Index element{node[0] + (side & 1), node[1] + (side >> 1 & 1), node[2] + (side >> 2)};
      const double stiffness = a(element);
      const double reaction = potential ? potential(element) : 0.0;
      for (int differing = 0; differing < corners; ++differing) {
        Index offset{};
        for (int d = 0; d < dimension; ++d) offset[d] = PetscInt{differing >> d & 1} * (2 * (side >> d & 1) - 1);
        row_a.add(offset, stiffness * entries[differing].stiffness + reaction * entries[differing].mass);
        row_b.add(offset, entries[differing].mass);
      }
    }
  });
  check(DMDASetUniformCoordinates(model.grid, -1, 1, -1, 1, -1, 1));
  model.shown = potential ? potential : a;
  return model;
}

Model finite_volumes(const Index& cells, const std::array<double, 3>& widths, const std::array<Coefficient, 3>& permeability) {
  const double volume = widths[0] * widths[1] * widths[2];
  Model model = assemble(cells, DMDA_STENCIL_STAR, 1, [&](const Index& cell, Row& a, Row& b) {
    b.add({}, volume);
    for (int face = 0; face < 6; ++face) {
      const int d = face / 2;
      Index offset{};
      Index neighbour = cell;
      neighbour[d] += offset[d] = 2 * (face % 2) - 1;
      const bool inside = neighbour[d] >= 0 && neighbour[d] < cells[d];
      if (!inside && d != 1) continue;
      const double resistance = 1 / permeability[d](cell) + (inside ? 1 / permeability[d](neighbour) : 0.0);
      const double transmissibility = 2 * volume / (widths[d] * widths[d]) / resistance;
      a.add({}, transmissibility);
      a.add(offset, -transmissibility);
    }
  });
  const auto length = [&](int d) { return widths[d] * static_cast<double>(cells[d]); };
  check(DMDASetUniformCoordinates(model.grid, 0, length(0), 0, length(1), 0, length(2)));
  model.shown = permeability[0];
  return model;
}

Model clamped_plate(PetscInt n) {
  const double area = std::pow(2.0 / static_cast<double>(n + 1), 2);
  Model model = assemble({n, n, 1}, DMDA_STENCIL_BOX, 2, [&](const Index& node, Row& a, Row& b) {
    b.add({}, area);
    a.add({}, 20 / area);
    for (const PetscInt sign : {-1, 1}) {
      for (const Index& along : {Index{sign, 0, 0}, Index{0, sign, 0}}) {
        a.add(along, -8 / area);
        a.add({2 * along[0], 2 * along[1], 0}, 1 / area);
        a.add({along[0] - along[1], along[0] + along[1], 0}, 2 / area);
      }
    }
    // The point beyond a clamped edge mirrors the node next to it.
    for (int d = 0; d < 2; ++d)
      for (const PetscInt edge : {PetscInt{0}, n - 1})
        if (node[d] == edge) a.add({}, 1 / area);
  });
  check(DMDASetUniformCoordinates(model.grid, -1, 1, -1, 1, 0, 0));
  model.shown = [](const Index& /*node*/) { return 1.0; };
  return model;
}

void for_each_node(DM grid, const std::function<void(const Index&)>& visit) {
  Index first{};
  Index count{};
  check(DMDAGetCorners(grid, first.data(), &first[1], &first[2], count.data(), &count[1], &count[2]));
  for (PetscInt k = 0; k < count[2]; ++k)
    for (PetscInt j = 0; j < count[1]; ++j)
      for (PetscInt i = 0; i < count[0]; ++i) visit({first[0] + i, first[1] + j, first[2] + k});
}

Handle<Vec> sample(DM grid, const Coefficient& function) {
  Handle<Vec> x;
  check(DMCreateGlobalVector(grid, x.out()));
  const VecWriter entries(x);
  PetscInt row = 0;
  for_each_node(grid, [&](const Index& node) { entries[row++] = function(node); });
  return x;
}

}  // namespace gamblet::models
