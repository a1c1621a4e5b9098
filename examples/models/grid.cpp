#include "models/grid.hpp"

#include <cmath>
#include <vector>

#include "kernels/scalar.hpp"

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

// A mass that is not zero makes B that multiple of the identity.
Model assemble(const Index& sizes, DMDAStencilType stencil, PetscInt reach, double lumped_mass, const FillRows& fill) {
  Model model;
  check(DMDACreate(PETSC_COMM_WORLD, model.grid.out()));
  check(DMSetDimension(model.grid, sizes[2] > 1 ? 3 : 2));
  check(DMDASetSizes(model.grid, sizes[0], sizes[1], sizes[2]));
  check(DMDASetDof(model.grid, 1));
  check(DMDASetStencilType(model.grid, stencil));
  check(DMDASetStencilWidth(model.grid, reach));
  check(DMSetMatrixPreallocateOnly(model.grid, PETSC_TRUE));
  check(DMSetUp(model.grid));
  check(DMCreateMatrix(model.grid, model.a.out()));
  PetscInt rows = 0;
  PetscInt row = 0;
  check(MatGetLocalSize(model.a, &rows, nullptr));
  check(MatGetOwnershipRange(model.a, &row, nullptr));
  check(lumped_mass == 0 ? DMCreateMatrix(model.grid, model.b.out())
                         : MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 0,
                                        nullptr, model.b.out()));
  const Mat mats[] = {model.a, model.b};
  for (Mat mat : mats) check(MatSetOption(mat, MAT_SORTED_FULL, PETSC_FALSE));
  for_each_node(model.grid, [&](const Index& node) {
    Row a(sizes, node);
    Row b(sizes, node);
    fill(node, a, b);
    a.store(model.a);
    lumped_mass == 0 ? b.store(model.b) : check(MatSetValue(model.b, row, row, lumped_mass, INSERT_VALUES));
    ++row;
  });
  for (Mat mat : mats) {
    check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
    check(MatSetOption(mat, MAT_SYMMETRIC, PETSC_TRUE));
  }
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
  for (int differing = 0; differing < corners; ++differing)
    entries.emplace_back(dimension, 2.0 / static_cast<double>(n + 1), differing);
  Model model =
      assemble({n, n, dimension == 3 ? n : 1}, DMDA_STENCIL_BOX, 1, 0, [&](const Index& node, Row& row_a, Row& row_b) {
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

Model finite_volumes(const Index& cells, const std::array<double, 3>& widths,
                     const std::array<Coefficient, 3>& permeability) {
  const double volume = widths[0] * widths[1] * widths[2];
  Model model = assemble(cells, DMDA_STENCIL_STAR, 1, volume, [&](const Index& cell, Row& a, Row& /*b*/) {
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
  Model model = assemble({n, n, 1}, DMDA_STENCIL_BOX, 2, area, [&](const Index& node, Row& a, Row& /*b*/) {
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

Handle<Mat> perturbed(Mat a, double most) {
  Handle<Mat> copy;
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatDuplicate(a, MAT_COPY_VALUES, copy.out()));
  check(MatGetOwnershipRange(a, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(a, i, &count, &columns, &values));
    for (PetscInt p = 0; p < count; ++p) {
      const PetscScalar change =
          (std::pow(most, hashed_uniform(std::min(i, columns[p]), std::max(i, columns[p]))) - 1) * values[p];
      if (columns[p] == i) continue;
      check(MatSetValue(copy, i, columns[p], change, ADD_VALUES));
      check(MatSetValue(copy, i, i, -change, ADD_VALUES));
    }
    check(MatRestoreRow(a, i, &count, &columns, &values));
  }
  check(MatAssemblyBegin(copy, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(copy, MAT_FINAL_ASSEMBLY));
  return copy;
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
