// Rows that take no part in the iteration: boundary conditions and lone unknowns. All are collective.
#pragma once

#include <optional>

#include "parallel/symmetry.hpp"

namespace gamblet {

// An eigenpair whose vector is one row's unit vector times `entry`.
struct LonePair {
  double value;
  double entry;
  PetscInt row;
};

struct Decoupled {
  RowFlags rows;  // coupled to no other, in A and in B
  // Set if MatZeroRows made them: they are then boundary conditions, and have no eigenvalue.
  bool are_constraints = false;
  PetscInt count = 0;
};

// Eliminates rows that were zeroed without their columns, from both matrices.
Decoupled decouple_rows(Matrix& a, std::optional<Matrix>& b);

// Up to `count` of the lowest finite pairs of the flagged rows, ascending, on every rank. B may be null.
std::vector<LonePair> lowest_lone_pairs(const Matrix& a, const Matrix* b, const RowFlags& rows, int count);

}  // namespace gamblet
