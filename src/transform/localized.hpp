// The fast transform: gamblets that minimize their energy within patches.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

struct LocalizedGamblets {
  Matrix interpolation;
  Array<float> weights;  // of its entries, from the patches
};

// A first guess with pi P = I on the given patches.
LocalizedGamblets guess_gamblets(Matrix patches, const Measurement& measurement);

// Collective. Makes the gamblets reproduce the smooth vectors as the exact ones do, and then lowers trace(P^H A P) by
// projected conjugate gradients on all of them at once, unless the first guess is close enough.
void minimize_energy(const Matrix& a, const Array<double>& diagonal, const Dense& smooth,
                     const Measurement& measurement, int radius, LocalizedGamblets& gamblets);

}  // namespace gamblet
