// A measurement and its kernel as matrices. All are collective.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

// T, with pi T = I.
Matrix cell_basis(const Measurement& measurement);

// pi^H
Matrix measurement_adjoint(const Measurement& measurement);

// W^H: orthonormal columns that span the kernel of pi, each within one cell or on one unknown that is in no cell.
Matrix kernel_basis(const Measurement& measurement);

}  // namespace gamblet
