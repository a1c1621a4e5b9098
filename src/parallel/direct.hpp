// A direct solver for a small Hermitian positive semidefinite matrix, which rank 0 holds.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

// Eigenvalues and diagonal entries below this, relative to the magnitudes summed to form them, are rounding errors.
inline constexpr double kNullThreshold = 16 * kEpsilon;
// And those below minus this are truly negative.
inline constexpr double kNegativeThreshold = 1e4 * kEpsilon;

// All members are collective.
class DirectSolver {
 public:
  // magnitudes[i] is the size of the terms that were summed to form diagonal entry i. Null modes get the weight of the
  // softest true mode, so the solver is positive definite. Throws NotPositiveDefinite where it finds a negative mode.
  DirectSolver(const Matrix& a, const Array<double>& magnitudes);

  Dense solve(const Dense& b) const;
  bool is_singular() const { return singular_; }
  // On rank 0, an upper bound for the norm of the inverse, relative to the magnitudes. Infinite if unknown.
  double condition() const { return condition_; }

 private:
  bool invert(const Matrix& gathered, const Array<double>& magnitudes);
  void factorize(const Matrix& gathered, const Array<double>& magnitudes);
  Dense solve_on_first_rank(const Dense& b) const;

  Layout rows_;
  Layout gathered_rows_;
  std::unique_ptr<Halo> gather_;  // null where rank 0 has all rows already
  std::unique_ptr<Halo> scatter_;
  Dense inverse_;
  Handle<Mat> factors_;  // instead, for a large sparse matrix
  bool singular_ = false;
  double condition_ = kInfinity;
};

}  // namespace gamblet
