// A direct solver: a dense inverse for a small Hermitian positive semidefinite matrix, and else sparse factors.
#pragma once

#include <memory>

#include "parallel/factorization.hpp"

namespace gamblet {

// Eigenvalues and diagonal entries below this, relative to the magnitudes summed to form them, are rounding errors.
inline constexpr double kNullThreshold = 16 * kEpsilon;
// And those below minus this are truly negative.
inline constexpr double kNegativeThreshold = 1e4 * kEpsilon;

// All members but the accessors are collective.
class DirectSolver {
 public:
  // magnitudes[i] is the size of the terms that were summed to form diagonal entry i. Null modes get the weight of the
  // softest true mode, so the solver is positive definite. Unless the options call the matrix general, it throws
  // NotPositiveDefinite where it finds a negative mode.
  DirectSolver(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options = {});

  Dense solve(Dense b) const;
  // Where the options allow it, and it leaves some digits.
  bool can_round() const { return can_round_; }
  void round_to_single();

  // Whether the matrix is L L^H, but for its null modes, and the next three members may be used.
  bool has_triangles() const { return has_triangles_ && !is_rounded_; }
  // In place.
  void solve(Triangles triangles, Panel& x) const;
  Dense null_modes() const;
  // About the largest share by which L L^H misses the energy of a mode.
  double error() const { return lift_ * condition_; }

  bool is_singular() const { return singular_; }
  bool is_rounded() const { return is_rounded_; }
  // An estimate for the norm of the inverse, relative to the magnitudes.
  double condition() const { return condition_; }
  const char* method() const { return method_; }

 private:
  bool invert(const Matrix& a, const Array<double>& magnitudes);
  bool factorize(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options);
  void factorize_general(const Matrix& a, const Array<double>& magnitudes, const FactorOptions& options);
  bool factorize_lifted(const Matrix& a, Array<double> magnitudes, double share, const FactorOptions& options);
  Eigenpairs softest_modes(const Matrix& a, const Array<double>& magnitudes, int count, int steps) const;
  bool attach_springs(const Array<double>& magnitudes, const Dense& soft_mode);
  void solve_sparse(Dense& x) const;

  MPI_Comm comm_;
  std::unique_ptr<Halo> gather_;  // null where the rows stay in their places
  std::unique_ptr<Halo> scatter_;
  Dense inverse_;
  std::unique_ptr<Factorization> factors_;  // instead
  Dense null_modes_;                        // of the sparse matrix, orthonormal in the magnitudes,
  Dense weighted_null_modes_;               // and those times the magnitudes
  bool singular_ = false;
  bool can_round_ = false;
  bool is_rounded_ = false;
  bool has_triangles_ = false;
  double lift_ = 0;  // as a share of the magnitudes
  double condition_ = 1;
  const char* method_ = "a dense inverse";
};

}  // namespace gamblet
