// Diagonal stand-ins for a mass matrix B, with which a cycle for A is shifted towards the inverse of A - shift B.
#pragma once

#include <vector>

#include "transform/hierarchy.hpp"

namespace gamblet {

// A level with fewer unknowns than the finest by this factor is cheap to visit.
inline constexpr PetscInt kCheapCoarsening = 5;

// Relative to the diagonals of their levels.
struct Masses {
  Array<double> finest;  // B's own diagonal
  int level = 0;         // of the second correction; 0 if there is none
  Array<double> lumped;  // on that level
};

// For each column of a panel, in a cycle from the finest level.
struct Shifts {
  const Masses* masses = nullptr;     // none for the plain cycle
  std::vector<double> of_smoother;    // on the finest level, after the coarse correction
  std::vector<double> of_correction;  // for a second coarse correction
};

// Collective. A null B is the identity.
Masses find_masses(const Hierarchy& hierarchy, const Matrix* b, bool visits_all_twice);

}  // namespace gamblet
