// Counting eigenvalues by Sylvester's law of inertia.
#pragma once

#include "eigen/problem.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

struct Census {
  PetscInt count = 0;  // a lower bound, since a coarse level has higher eigenvalues
  bool is_exact = false;
};

// Collective. The pairs of the inner pencil below a rank, without those of decoupled rows. They are counted on the
// finest level that is small, or that the multigrid has factorized. The multigrid may be null.
Census take_census(const Eigenproblem& problem, const Multigrid* multigrid, double rank);

}  // namespace gamblet
