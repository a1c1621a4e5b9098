// Dense matrices on one rank, through BLAS and LAPACK.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/csr.hpp"

namespace gamblet {

// Row-major, like a panel. It starts as zeros.
class Dense {
 public:
  Dense() = default;
  Dense(int rows, int columns) : rows_(rows), columns_(columns), data_(at(rows, columns), Scalar{}) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  std::ptrdiff_t size() const { return at(rows_, columns_); }
  Scalar* row(int i) { return data_.data() + at(i, columns_); }
  const Scalar* row(int i) const { return data_.data() + at(i, columns_); }
  Scalar& operator()(int i, int j) { return row(i)[j]; }
  Scalar operator()(int i, int j) const { return row(i)[j]; }

  Dense part(int first_row, int first_column, int rows, int columns) const;
  void place(int first_row, int first_column, const Dense& source);

 private:
  int rows_ = 0;
  int columns_ = 0;
  Array<Scalar> data_;
};

Dense identity_matrix(int size);
Dense to_dense(const Csr& a, int columns);
Csr to_sparse(const Dense& a);
Dense adjoint(const Dense& a);
Dense hermitian_part(const Dense& a);

// a + factor b, a b, a^H b, z^H a z, and c - a b
Dense add(Dense a, double factor, const Dense& b);
Dense product(const Dense& a, const Dense& b);
Dense adjoint_product(const Dense& a, const Dense& b);
Dense congruence(const Dense& a, const Dense& z);
Dense minus_product(Dense c, const Dense& a, const Dense& b);

void scale_both_sides(Dense& a, const std::vector<double>& scale);
// Scales rows and columns to a unit diagonal, and gives the scale; zero where the diagonal is not positive.
std::vector<double> equilibrate(Dense& a);

// Gram-Schmidt on columns that have the given inner products. One whose squared norm falls to its `least` becomes zero.
Dense orthonormalized(const Dense& columns, Dense gram, const std::vector<double>& least);

struct Eigenpairs {
  std::vector<double> values;  // ascending
  Dense vectors;               // one a column
};

// Given those of a Gram matrix: the combinations of its columns that are orthonormal, for so many of the largest.
Dense orthonormal_basis(const Eigenpairs& gram, int count);

// The unitary matrix whose product with these columns is upper triangular.
Dense triangularizing_rotation(const Dense& columns);

// The length of LAPACK's work space, about 2 n^2, must be an int.
inline constexpr int kLargestDenseEigenproblem = 32000;

// All eigenpairs of a Hermitian matrix. Where it is not finite, the values are NaN.
Eigenpairs hermitian_eigenpairs(const Dense& a);

// Replaces a Hermitian matrix by its inverse. Returns false, and leaves garbage, unless it is positive definite.
bool invert_positive_definite(Dense& a);

}  // namespace gamblet
