#include "plugin/hints.hpp"

#include <petscdmda.h>

#include "parallel/convert.hpp"
#include "transform/partitions.hpp"

namespace gamblet {
namespace {

// Collective: how many rows each of `nodes` nodes has, or 0 if that is not one whole number on all ranks.
int rows_per_node(const Layout& rows, std::int64_t nodes) {
  const std::int64_t all_nodes = global_count(rows.comm(), nodes);
  const std::int64_t size = all_nodes > 0 ? rows.total() / all_nodes : 0;
  return on_any_rank(rows.comm(), nodes * size != rows.owned()) ? 0 : static_cast<int>(size);
}

std::vector<Labels> boxes_of_grid(const Layout& rows, std::vector<PetscInt> grid) {
  grid.resize(3, 1);
  const double nodes = static_cast<double>(grid[0]) * static_cast<double>(grid[1]) * static_cast<double>(grid[2]);
  const auto node_size = static_cast<PetscInt>(static_cast<double>(rows.total()) / nodes);
  require(static_cast<double>(node_size) * nodes == static_cast<double>(rows.total()), PETSC_ERR_ARG_SIZ,
          "-pc_gamblet_grid has ", nodes, " nodes, which does not fit a matrix of ", rows.total(), " rows");
  std::vector<Position> positions;
  for (const PetscInt row : rows.indices()) {
    const PetscInt node = row / node_size;
    positions.push_back({node % grid[0], node / grid[0] % grid[1], node / grid[0] / grid[1]});
  }
  return nested_boxes(rows.comm(), positions, 1);
}

std::vector<Labels> boxes_of_dmda(PC pc, Mat mat, const Layout& rows) {
  DM dm = nullptr;
  check(PCGetDM(pc, &dm));
  if (dm == nullptr || !has_type(dm, DMDA)) check(MatGetDM(mat, &dm));
  require(dm != nullptr && has_type(dm, DMDA), PETSC_ERR_ARG_WRONGSTATE,
          "-pc_gamblet_cells grid needs -pc_gamblet_grid nx,ny[,nz], or a DMDA on the PC or its matrix");
  PetscInt first[3];
  PetscInt count[3];
  check(DMDAGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  std::vector<Position> positions;
  for (PetscInt k = 0; k < count[2]; ++k)
    for (PetscInt j = 0; j < count[1]; ++j)
      for (PetscInt i = 0; i < count[0]; ++i) positions.push_back({first[0] + i, first[1] + j, first[2] + k});
  const int node_size = rows_per_node(rows, size_of(positions));
  require(node_size > 0, PETSC_ERR_ARG_SIZ, "The DMDA does not have the size and distribution of the matrix");
  return nested_boxes(rows.comm(), positions, node_size);
}

// PETSc's convention is one point for each node, but one for each row is common too.
int rows_per_point(const Hints& hints, const Layout& rows) {
  const int size = rows_per_node(rows, size_of(hints.coordinates) / hints.dimension);
  require(size > 0, PETSC_ERR_ARG_SIZ,
          "PCSetCoordinates() must give one point for each local node or row of the matrix");
  return size;
}

std::vector<Labels> prescribed_partitions(PC pc, Mat mat, const Hints& hints, const Layout& rows) {
  for (const Labels& labels : hints.partitions)
    require(!on_any_rank(rows.comm(), size_of(labels) != rows.owned()), PETSC_ERR_ARG_SIZ,
            "PCGambletSetPartitions() must give one label for each local row of the matrix");
  if (!hints.partitions.empty() || hints.cells == PC_GAMBLET_CELLS_ALGEBRAIC) return hints.partitions;
  if (hints.cells == PC_GAMBLET_CELLS_GRID)
    return hints.grid.empty() ? boxes_of_dmda(pc, mat, rows) : boxes_of_grid(rows, hints.grid);
  require(hints.dimension > 0, PETSC_ERR_ARG_WRONGSTATE, "-pc_gamblet_cells coordinates needs PCSetCoordinates()");
  const int size = rows_per_point(hints, rows);
  return nested_boxes(rows.comm(), positions_from_coordinates(rows.comm(), hints.dimension, hints.coordinates), size);
}

Dense vectors_of(MatNullSpace space, const Layout& rows) {
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec* vectors = nullptr;
  check(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  Dense result(rows.owned(), static_cast<int>(count) + (has_constant == PETSC_TRUE ? 1 : 0));
  std::fill_n(result.row(0), result.size(), 1 / std::sqrt(static_cast<double>(rows.total())));
  result.place(0, 0, import_vectors(rows, {vectors, vectors + count}));
  return result;
}

Dense rigid_body_modes(const Hints& hints, const Layout& rows) {
  const int size = rows_per_point(hints, rows);
  Handle<Vec> coordinates;
  check(VecCreate(rows.comm(), coordinates.out()));
  check(VecSetSizes(coordinates, rows.owned(), rows.total()));
  check(VecSetBlockSize(coordinates, hints.dimension));
  check(VecSetType(coordinates, VECSTANDARD));
  {
    const VecWriter entries(coordinates);
    for (int i = 0; i < rows.owned(); ++i)
      entries[i] = hints.coordinates[at(i / size, hints.dimension, i % hints.dimension)];
  }
  Handle<MatNullSpace> modes;
  check(MatNullSpaceCreateRigidBody(coordinates, modes.out()));
  return vectors_of(modes, rows);
}

// No columns if the user has said nothing of them.
Dense given_smooth_vectors(PC pc, const Hints& hints, const Layout& rows, int node_size) {
  Mat mats[2] = {};
  check(PCGetOperators(pc, &mats[1], &mats[0]));
  MatNullSpace space = nullptr;
  for (Mat mat : mats)
    if (space == nullptr) check(MatGetNearNullSpace(mat, &space));
  if (space != nullptr) return vectors_of(space, rows);
  if (node_size > 1 && node_size == hints.dimension) return rigid_body_modes(hints, rows);
  // A null space stands in only where it can span all components of a node.
  check(MatGetNullSpace(mats[0], &space));
  Dense null_vectors = space != nullptr ? vectors_of(space, rows) : Dense();
  return node_size > 1 && null_vectors.columns() >= node_size ? null_vectors : Dense();
}

}  // namespace

bool describes_unknowns(PC pc, const Hints& hints) {
  Mat mats[2] = {};
  MatNullSpace spaces[2] = {};
  PetscInt node_size = 1;
  check(PCGetOperators(pc, &mats[0], &mats[1]));
  for (const int k : {0, 1}) check(MatGetNearNullSpace(mats[k], &spaces[k]));
  check(MatGetBlockSize(mats[1], &node_size));
  return node_size > 1 || spaces[0] != nullptr || spaces[1] != nullptr || hints.cells != PC_GAMBLET_CELLS_ALGEBRAIC ||
         !hints.partitions.empty();
}

std::shared_ptr<MultigridBuilder> make_builder(PC pc, const Hints& hints, MultigridOptions options, Usage usage,
                                               Needs needs) {
  Mat mat = nullptr;
  PetscInt node_size = 1;
  check(PCGetOperators(pc, nullptr, &mat));
  check(MatGetBlockSize(mat, &node_size));
  const Layout rows = layout_of(mat);
  Given given{static_cast<int>(node_size), given_smooth_vectors(pc, hints, rows, static_cast<int>(node_size)),
              prescribed_partitions(pc, mat, hints, rows)};
  require(!options.transform.cholesky || !options.transform.exact, PETSC_ERR_ARG_INCOMP,
          "-pc_gamblet_cholesky and -pc_gamblet_exact exclude each other");
  require(!options.transform.cholesky || hints.cells != PC_GAMBLET_CELLS_ALGEBRAIC || !hints.partitions.empty(),
          PETSC_ERR_ARG_WRONGSTATE,
          "-pc_gamblet_cholesky needs boxes, by -pc_gamblet_grid or -pc_gamblet_cells, or PCGambletSetPartitions()");
  options.depth.least_levels = size_of(hints.partitions) + 1;
  return std::make_shared<MultigridBuilder>(options, std::move(given), usage, needs);
}

}  // namespace gamblet
