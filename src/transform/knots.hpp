// Knots: small groups of unknowns that hold each other far more firmly than the rest holds them. Under an interior
// penalty they are the unknowns at one point, and merging them gives the continuous elements on the same mesh. Cells
// would cut through them, and the iterations would grow with the root of the penalty.
#pragma once

#include <optional>
#include <vector>

#include "transform/kept_nodes.hpp"

namespace gamblet {

// Collective. If most unknowns are in knots, gives the first row of each one's knot, which may be the unknown alone.
std::optional<std::vector<PetscInt>> find_knots(const Matrix& a);

// Collective. Keeps the first unknown of each knot. The others take its value, on whichever rank they are.
KeptNodes merge_knots(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

}  // namespace gamblet
