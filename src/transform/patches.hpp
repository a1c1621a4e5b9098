// Patches: where each localized gamblet may be nonzero.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

struct Reach {
  int radius;
  bool is_short;  // a single step of the walk, for scalars at radius one
};

// Collective. The pattern of the interpolation, with weights that say how strongly each unknown is tied to each
// gamblet. A patch grows from its cell along the couplings, and each row keeps its heaviest cells. Under an average the
// rows of a cell share one pattern and one set of weights, in one order.
Matrix find_patches(const Couplings& couplings, const Cells& cells, const Measurement& measurement, Reach reach);

}  // namespace gamblet
