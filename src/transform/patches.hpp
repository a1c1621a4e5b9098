// Patches: where each localized gamblet may be nonzero.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

struct Reach {
  int radius;
  bool is_short;  // a single step of the walk, for scalars at radius one
};

// Collective. The walk follows the negative real couplings. This tells whether others weigh on some rows, as in a layer
// of stretched elements.
bool walk_misses_couplings(const Matrix& a, const Array<double>& diagonal);

// Collective. They are on the finest level of plain diffusion, unless the walk misses couplings; and on a coarse level
// where a potential or a time step's mass term makes the gamblets decay fast.
bool are_short_patches_enough(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

// Collective. The pattern of the interpolation, with weights that say how strongly each unknown is connected to each
// gamblet. A patch grows from its cell along the couplings, and each row keeps its heaviest cells. Under an average the
// rows of a cell share one pattern and one set of weights, in one order.
Matrix find_patches(const Couplings& couplings, const Cells& cells, const Measurement& measurement, Reach reach);

}  // namespace gamblet
