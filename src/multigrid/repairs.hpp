// Matrices that are positive definite in all but form: with rows that were zeroed without their columns, as
// MatZeroRows leaves them, or with the opposite sign, as a Schur complement has it.
#pragma once

#include <optional>

#include "multigrid/multigrid.hpp"

namespace gamblet {

// The constructor and apply() are collective.
class RowRepairs {
 public:
  RowRepairs() = default;
  // Repairs the matrix, and keeps what it takes to undo that.
  explicit RowRepairs(Matrix& a);

  // The preconditioner for the matrix as it was, or its transpose, from the multigrid of the repaired one.
  void apply(Multigrid& multigrid, int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x,
             bool transpose) const;

  // Zeroed rows can be solved for first, and then leave a Hermitian system for the rest.
  bool has_zeroed_rows() const { return zeroed_.has_value(); }
  void solve_zeroed_rows(const Scalar* b, Scalar* x) const;

 private:
  struct ZeroedRows {
    Array<double> inverse;  // of their diagonal; zero on other rows
    Matrix columns;         // their entries in other rows, times that
    Matrix adjoint;
  };

  std::optional<ZeroedRows> zeroed_;
  std::vector<int> negated_;
};

}  // namespace gamblet
