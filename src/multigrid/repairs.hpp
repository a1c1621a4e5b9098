// Matrices that are positive definite in all but form: with rows that were zeroed without their columns, as
// MatZeroRows leaves them; with the opposite sign, as a Schur complement has it, or as some rows for hanging nodes do;
// or with scaled rows.
#pragma once

#include <optional>

#include "multigrid/multigrid.hpp"

namespace gamblet {

// All members but the accessors are collective.
class RowRepairs {
 public:
  RowRepairs() = default;
  // Repairs the matrix, and keeps what it takes to undo that.
  explicit RowRepairs(Matrix& a);
  // A further repair, if it helps. Finding out costs a sixth of a set-up.
  void rescale_rows(Matrix& a);

  // The preconditioner for the matrix as it was, or its transpose, from the multigrid of the repaired one.
  void apply(Multigrid& multigrid, int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x,
             bool transpose) const;

  // Of the repaired matrix.
  bool is_hermitian() const { return is_hermitian_; }
  bool has_rescaled_rows() const { return has_rescaled_rows_; }

  // Zeroed rows can be solved for first, and then leave a Hermitian system for the rest.
  bool has_zeroed_rows() const { return zeroed_.has_value(); }
  void solve_zeroed_rows(const Scalar* b, Scalar* x) const;

 private:
  void scale_rows(Matrix& a, const Array<double>& factors);

  struct ZeroedRows {
    Array<double> inverse;  // of their diagonal; zero on other rows
    Matrix columns;         // their entries in other rows, times that
    Matrix adjoint;
  };

  std::optional<ZeroedRows> zeroed_;
  Array<double> factors_;  // of the rows; empty if all are one
  bool is_hermitian_ = true;
  bool has_rescaled_rows_ = false;
};

}  // namespace gamblet
