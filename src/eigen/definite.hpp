// Positive definite matrices, for a pencil that need not have one. All are collective.
#pragma once

#include "eigen/pencil.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

// Refuses a B that shows a negative direction to a few steps of conjugate gradients.
void require_semidefinite_mass(const Matrix& b);

// The smooth vectors, if not null, are those of an earlier shift.
using MakeMultigrid = std::function<std::shared_ptr<Multigrid>(SharedMatrix, const Dense* smooth)>;

// The multigrid for K - shift B, where K is the preconditioning matrix.
class ShiftedMultigrid {
 public:
  // The shift is zero if K is positive definite; otherwise this finds one. A null B stands for the identity.
  ShiftedMultigrid(SharedMatrix k, SharedMatrix b, double typical_value, MakeMultigrid make);

  Multigrid& multigrid() const { return *multigrid_; }
  // What the finest level is preconditioned with.
  Multigrid& finest() const { return direct_ ? *direct_ : *multigrid_; }
  double shift() const { return shift_; }
  // Returns false, and stays as it was, if the shifted matrix turns out indefinite.
  bool try_shift(double shift);
  // Replaces the cycle by a direct solver, if the matrix is small enough for that to be cheap.
  bool try_direct_solver();

 private:
  bool try_matrix(SharedMatrix matrix);
  SharedMatrix shifted(const Matrix& k, double shift) const;

  SharedMatrix k_;
  SharedMatrix b_;
  MakeMultigrid make_;
  std::shared_ptr<Multigrid> multigrid_;
  std::shared_ptr<Multigrid> direct_;
  double shift_ = 0;
};

}  // namespace gamblet
