// Rows that take no part in the iteration: boundary conditions and lone unknowns. All are collective.
#pragma once

#include <optional>

#include "eigen/question.hpp"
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

// This rank's finite pairs of the flagged rows. Those rows then lose their signs, which no longer matter.
std::vector<LonePair> take_lone_pairs(Matrix& a, std::optional<Matrix>& b, const RowFlags& rows);

// Up to `count` of all ranks' pairs, in the order in which the question wants them.
std::vector<LonePair> choose_lone_pairs(MPI_Comm comm, std::vector<LonePair> pairs, const Question& question,
                                        int count);

}  // namespace gamblet
