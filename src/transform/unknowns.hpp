// What is known about the unknowns of a level, beyond its matrix: from the program, or from the matrix itself.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "transform/nodes.hpp"

namespace gamblet {

using Labels = Array<std::int64_t>;

// What a program has said.
struct Given {
  int node_size = 1;
  Dense smooth = {};  // no columns if it has said nothing of them
  std::vector<Labels> partitions = {};
};

// Which level of a plain diffusion problem this is, if of any.
enum class PlainLevel : std::uint8_t { kNone, kFinest, kCoarse };

// Every array has one row for each owned unknown.
struct Unknowns {
  Dense smooth;                         // the near-null vectors, which the gamblets keep
  Array<int> opens_node;                // 1 for the first unknown of a node; a cell takes whole nodes
  std::vector<Labels> partitions = {};  // the prescribed cell of each unknown on each coarser level, finest first
  Array<double> volume = {};            // while there are those: the number of finest unknowns that each stands for
  // For a system whose next level is some of its nodes, rather than numbers that are measured on cells.
  bool keeps_nodes = false;
  Array<int> component = {};
  bool may_be_quadratic = false;
  PlainLevel plain = PlainLevel::kNone;
  // Where the unknowns of a node lie apart: the rows that this rank must take, in this order, to bring them together.
  std::optional<std::vector<PetscInt>> by_nodes = {};
  bool has_ties = false;    // see tied_rows()
  bool has_phases = false;  // see phases.hpp
  // For the incomplete Cholesky transform, whose coarse matrices also couple unknowns that do not touch.
  SharedMatrix neighbours = nullptr;

  // These concern the finest level alone.
  std::optional<std::vector<PetscInt>> coincident =
      {};                          // see find_coincident_unknowns(); the next level has one unknown for each
  Array<int> joint_start = {};     // for nodes that are coarsened unknown by unknown, and yet best factorized whole
  bool smooth_is_unknown = false;  // the constant stands in, though the rows speak against it
  bool looks_hard = false;         // unlike scalar diffusion, on which a deep hierarchy is sure to do well

  int rows() const { return smooth.rows(); }
};

// Nodes of equal size, with a constant in each component for smooth vectors.
Unknowns uniform_unknowns(int rows, int node_size);
Unknowns unknowns_with_phases(int rows);

// Collective. The unknowns as the program gave them, with a constant where it gave no smooth vectors.
Unknowns given_unknowns(const Matrix& a, const Given& given);
// Collective. The same, unless the matrix shows the nodes of a system, or shows that the given ones are no help. The
// rows of each node then get zeros, so that they have the same columns.
Unknowns find_unknowns(Matrix& a, const Given& given);
// For a system that is to be measured on cells after all. Its smooth vectors are then the program's, if it gave any.
void use_cells(Unknowns& unknowns, const Given& given);
// Stores such zeros in another matrix on the same unknowns.
void fill_nodes(Csr& a, const Unknowns& unknowns);

// Collective: those unknowns that the halo makes copies of.
Unknowns fetch(const Unknowns& unknowns, const Halo& halo);

}  // namespace gamblet
