// The two constraints on localized gamblets, as operations on the entries of their interpolation matrix.
#pragma once

#include "transform/measurement.hpp"

namespace gamblet {

// pi P = I: changes to P must lie in the kernel of pi.
class KernelProjector {
 public:
  KernelProjector(const Measurement& measurement, const Array<double>& diagonal);

  // z = the Jacobi step for the residual r, projected on the kernel. Row i has the entries from start[i] on; under an
  // average, the rows of a cell have the same columns.
  void precondition(const Array<int>& start, const Scalar* r, Scalar* z) const;

 private:
  const Measurement& measurement_;
  const Array<double>& diagonal_;
  Dense normal_;  // spans D^-1 pi^H on each cell, D-orthonormally
};

// P (pi V) = a given target: the gamblets must reproduce the smooth vectors V as the exact ones do. Each row takes the
// smallest change that achieves it, weighted by coupling strength, or the change would leak into stiff inclusions.
class SmoothFit {
 public:
  // Collective.
  SmoothFit(const Matrix& pattern, const Array<float>& weights, const Dense& measured_smooth);

  // A null target stands for zero.
  void fit(const Dense* target, Scalar* x) const;

 private:
  void fit_sums(const Dense* target, Scalar* x) const;
  void fit_several(const Dense* target, Scalar* x) const;

  const Csr& pattern_;
  const Array<float>& weights_;
  Dense smooth_;           // pi V for each column of the pattern, if there are several vectors
  Array<Scalar> factors_;  // for each row, the Cholesky factor of their weighted Gram matrix
};

}  // namespace gamblet
