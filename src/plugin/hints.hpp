// What a PC knows about its unknowns besides the matrix: blocks, near-null vectors, a grid, coordinates, partitions.
#pragma once

#include <gambletpc.h>

#include "multigrid/build.hpp"

namespace gamblet {

struct Hints {
  PCGambletCells cells = PC_GAMBLET_CELLS_ALGEBRAIC;
  std::vector<PetscInt> grid;
  int dimension = 0;  // of the coordinates; 0 without any
  std::vector<double> coordinates;
  std::vector<Labels> partitions;
};

// Collective. A builder for matrices with the layout of the PC's preconditioning matrix.
std::shared_ptr<MultigridBuilder> make_builder(PC pc, const Hints& hints, MultigridOptions options, Usage usage,
                                               Needs needs);

// Whether the program has said anything of the unknowns, which then holds for their present order.
bool describes_unknowns(PC pc, const Hints& hints);

}  // namespace gamblet
