// The check that B is positive semidefinite.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

inline constexpr const char* kIndefiniteMassMessage =
    "The matrix B is indefinite, and gambletmlc needs it positive semidefinite; use -eps_type krylovschur "
    "-eps_gen_non_hermitian";

// Collective. Refuses a B that shows a negative direction to a few steps of conjugate gradients.
void require_semidefinite_mass(const Matrix& b);

}  // namespace gamblet
