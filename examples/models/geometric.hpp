// Geometric multigrid, the paper's baseline.
#pragma once

#include <petscpc.h>

namespace gamblet::models {

// Collective. Gives a PCMG the bilinear interpolations between square grids of 4, 8, 16, ... inner nodes a side and the
// DMDA, with Galerkin operators. The grids are not nested, since one of 2^k inner nodes has 2^k + 1 elements.
void set_geometric_levels(PC pc, DM grid);

}  // namespace gamblet::models
