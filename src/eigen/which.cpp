#include "eigen/which.hpp"

#include <cmath>

#include "parallel/factorization.hpp"

namespace gamblet {

double Which::distance(double eigenvalue) const {
  if (kind == Kind::kHighest) return -eigenvalue;
  if (kind == Kind::kLargestMagnitude) return -std::abs(eigenvalue);
  return kind == Kind::kNearest ? std::abs(eigenvalue - low) : eigenvalue;
}

std::string plain_krylov_schur() {
#if defined(PETSC_HAVE_MUMPS)
  return "-eps_type krylovschur";
#else
  return "-eps_type krylovschur " + pivoting_solver("-st_");
#endif
}

std::string Which::remedy() const {
  if (kind == Kind::kHighest || kind == Kind::kLargestMagnitude) return plain_krylov_schur();
  if (!is_interval())
    return text("-eps_type krylovschur -st_type sinvert -eps_target ", low, " ", pivoting_solver("-st_"));
  // PETSc's own Cholesky works on one rank, so each gets a part of the interval.
  return text("-eps_type krylovschur -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type ",
              has_fast_inertia() ? "mumps -st_mat_mumps_icntl_13 1 -st_mat_mumps_icntl_24 1"
                                 : text("petsc -eps_krylovschur_partitions ", ranks));
}

}  // namespace gamblet
