// The pairs that any EPS has found, with their residuals computed afresh. All are collective.
#pragma once

#include <slepceps.h>

#include <vector>

#include "parallel/handle.hpp"

namespace gamblet {

struct FoundPair {
  double value;
  double residual;  // ||A x - value B x|| / (|value| ||B x||), or without the value if that is zero
  double imaginary = 0;
  bool is_zero = false;                    // up to the rounding errors of A
  std::vector<double> participation = {};  // along the three axes, if asked for

  // The natural frequency, with the sign of the value.
  double hertz() const;
};

// Those that were asked for and have converged; with real scalars, also the conjugate of the last.
std::vector<FoundPair> found_pairs(EPS eps);
Handle<Vec> found_vector(EPS eps, PetscInt index);
// With real scalars, the imaginary part of that; else zero.
Handle<Vec> found_imaginary_part(EPS eps, PetscInt index);
// Beyond the rounding errors that a solver leaves where the problem is not declared Hermitian.
bool has_complex_values(const std::vector<FoundPair>& pairs);

// Whether all that were asked for have converged, or all that the problem has.
bool has_converged(EPS eps);

int steps_of(EPS eps);

void print_pairs(const std::vector<FoundPair>& pairs, bool in_hertz = false);

}  // namespace gamblet
