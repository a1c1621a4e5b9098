// Whether a Hermitian matrix looks definite, and how to make it so. All are collective.
#pragma once

#include "parallel/symmetry.hpp"

namespace gamblet {

// Relative to its diagonal, a semidefinite matrix may have such negative eigenvalues once its entries are rounded.
inline constexpr double kRoundedMass = 1e-6;

// The sign that most of the numbers have, leaving out the flagged ones; zero for a tie.
int prevailing_sign(MPI_Comm comm, const Array<double>& numbers, const RowFlags& left_out);

void negate_rows(Matrix& a, const RowFlags& left_out);

// Whether many rows nearly sum to zero, as those of a stiffness matrix do and those of a mass matrix do not.
bool has_balanced_rows(const Matrix& a);

// From a few steps of conjugate gradients, and from its stiff groups. These can miss a faint negative direction.
bool looks_indefinite(const Matrix& a);
bool looks_ill_conditioned(const Matrix& a);

// K with its negative row sums raised to zero. Under a potential with wells this fills the wells alone, and so stays a
// good preconditioner for the modes outside them, which a uniform shift would not. To those modes a deep well is a
// wall, and is raised to one. The unknowns are taken as they are or as scaled to unit masses, whichever leaves less to
// raise.
Matrix with_wells_filled(const Matrix& k, const Array<double>& mass_roots);

}  // namespace gamblet
