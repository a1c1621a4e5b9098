// Diffusion whose couplings carry phases or signs: from a magnetic field, a Bloch condition, or a choice of gauge. Its
// gamblets are those of the matrix without them, times the phases that lead from each root to its patch. So they follow
// any change of gauge. All are collective.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

// For a Hermitian matrix.
bool has_phases(const Matrix& a);

// The magnitudes, on the same pattern. A coupling is negative unless stronger ways through common neighbours arrive
// with the opposite phase.
Matrix without_phases(const Matrix& a);

// For real gamblets under a point measurement.
void carry_phases(const Matrix& a, const Matrix& magnitudes, const Measurement& measurement, Matrix& interpolation);

}  // namespace gamblet
