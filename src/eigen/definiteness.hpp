// What a Hermitian matrix looks like, from its diagonal, its row sums and a few products. All are collective.
#pragma once

#include "parallel/symmetry.hpp"

namespace gamblet {

// The sign that most of the numbers have, leaving out the flagged ones; zero for a tie.
int prevailing_sign(MPI_Comm comm, const Array<double>& numbers, const RowFlags& left_out);

// Whether many rows nearly sum to zero, as those of a stiffness matrix do and those of a mass matrix do not.
bool has_balanced_rows(const Matrix& a);

enum class Look : std::uint8_t { kIndefinite, kIllConditioned, kWellConditioned };

// From this many steps of conjugate gradients, which can miss a faint negative direction.
Look probe_spectrum(const Matrix& a, int steps);

}  // namespace gamblet
