// Algorithm 4 solves the coarsest level outright. Where that is the finest, with a factor L L^H = A - shift B, this
// does so roughly: by block Lanczos on L^-1 B L^-H, whose steps cost a fraction of a correction step.
#pragma once

#include "eigen/space/search_space.hpp"

namespace gamblet {

// Collective. So many pairs, of which the wanted ones are the lowest and nearly converged; or none, where the corrector
// has no such factor or a pair might be missing.
Supply start_from_factor(const Pencil& pencil, const Corrector& corrector, int wanted, int count);

}  // namespace gamblet
