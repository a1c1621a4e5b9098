// The conforming auxiliary space of discontinuous elements. An interior penalty holds the unknowns at one point
// together far more firmly than the rest holds them, and merging them gives the continuous elements on the same mesh.
// Cells would cut through such groups, and the iterations would grow with the root of the penalty.
#pragma once

#include <optional>
#include <vector>

#include "transform/kept_nodes.hpp"

namespace gamblet {

// Collective. If most unknowns are in such groups, gives the first row of each one's group, which may be itself.
std::optional<std::vector<PetscInt>> find_coincident_unknowns(const Matrix& a);

// Collective. Keeps the first unknown of each group. The others take its value, on whichever rank they are.
KeptNodes conforming_space(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

}  // namespace gamblet
