// The small dense eigenproblem of a projected pencil.
#pragma once

#include "eigen/space/form.hpp"
#include "kernels/dense.hpp"

namespace gamblet {

// Z^H A Z and Z^H B Z for some basis Z, as computed: their asymmetry tells how large their rounding errors are.
struct Gram {
  Dense a;
  Dense b;
  // Optional: Z^H (A x - value B x) for the first columns x of Z. Taken from the residuals themselves, these are far
  // more accurate than the differences of a and b.
  Dense gradients = {};
  std::vector<double> values = {};
};

// The basis may have zero and dependent columns.
struct RitzTask {
  int trusted = 0;  // its first columns, which are kept whole; of the others, only what stands out from their errors
  int finite = 0;   // pairs that it is known to have; any further ones must stand out from the errors of B
  int count = 0;    // pairs to find,
  int restart = 0;  // and more that are orthogonal to those only within the rounding errors
  double rounding = kEpsilon;  // of the other columns' products
  double resolution = 0;       // the rounding error of the values that cannot be told from zero
  double last_resort = 1;      // a size for the values, should all columns have none
};

struct RitzPairs {
  bool is_solved = false;
  bool doubts_mass = false;  // B may be indefinite
  Eigenpairs pairs = {};     // the first by their sort keys, B-orthonormal
};

RitzPairs rayleigh_ritz(const Gram& gram, const RitzTask& task, const Form& form);

}  // namespace gamblet
