// A few steps of a Krylov method on a random load, to see what a matrix is like under a preconditioner.
#pragma once

#include <functional>

#include "kernels/groups.hpp"
#include "parallel/matrix.hpp"

namespace gamblet {

// On this rank's rows. The result may be the argument.
using Preconditioner = std::function<void(const Scalar* r, Scalar* z)>;

// Conjugate gradients, with the Lanczos matrix that they imply. The load is on the scale of the diagonal.
class Probe {
 public:
  Probe(const Matrix& a, const Array<double>& diagonal, Preconditioner preconditioner);

  // Collective. Returns false if the step could not be taken: the load is solved for, or something is indefinite.
  bool step(bool takes_indefinite = false);

  int steps() const { return lanczos_.rows(); }
  // Of the last direction, relative to the preconditioner; infinite if there was none left.
  double curvature() const { return curvature_; }
  // Of the squared residual in the preconditioner's norm, before the last step.
  double reduction() const { return slope_ / first_slope_; }
  // Collective: the Ritz values of the preconditioned matrix, with the roots of their weights in the first row.
  Eigenpairs gauss_rule() const;
  // Collective. A lower bound for the share of the load that lies in negative modes.
  double share_below_zero() const;

 private:
  const Matrix& a_;
  Preconditioner preconditioner_;
  Heights groups_;
  Array<Scalar> residual_;
  Array<Scalar> direction_;
  Array<Scalar> work_;
  double first_slope_ = 0;
  double slope_ = kInfinity;
  double curvature_ = 0;
  double last_pivot_ = 0;  // of the Lanczos matrix
  Dense lanczos_;
};

// Collective. The iterations that PETSc's GMRES would take to about 1e-8, from the rate of its first few. Infinite if
// they gain nothing.
double predict_gmres_iterations(const Matrix& a, const Array<double>& diagonal, const Preconditioner& preconditioner);

}  // namespace gamblet
