// A few steps of a Krylov method on a random load, to see how well a cycle does.
#pragma once

#include "multigrid/multigrid.hpp"

namespace gamblet {

// Collective. The iterations that GMRES would take to about 1e-8, from the rate of its first few. Infinite if they gain
// nothing.
double predict_gmres_iterations(Multigrid& multigrid);

// By conjugate gradients.
class Probe {
 public:
  explicit Probe(Multigrid& multigrid);

  // Collective. Returns false once further steps would tell nothing new.
  bool step();
  // For a solve to about 1e-8, from the lowest Ritz value of the preconditioned matrix.
  double predicted_iterations() const;

 private:
  Multigrid& multigrid_;
  Heights groups_;
  Array<Scalar> residual_;
  Array<Scalar> direction_;
  Array<Scalar> work_;
  double slope_ = 0;
  double carried_ = 0;  // the last step's part of the next diagonal entry
  Dense lanczos_;
  double condition_ = 1;
};

}  // namespace gamblet
