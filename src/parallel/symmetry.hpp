// The symmetry of assembled matrices, and the boundary rows that break it harmlessly. All are collective.
#pragma once

#include <string>

#include "parallel/matrix.hpp"

namespace gamblet {

// One number for each owned row, 0 or 1.
using RowFlags = Array<int>;

// Rows with no entry off the diagonal.
RowFlags uncoupled_rows(const Matrix& a);

// Removes the entries off the diagonal that lie in flagged rows or columns. Returns those that lay in other rows.
Matrix decouple(Matrix& a, const RowFlags& flags);

// The flagged rows whose columns have an entry in another row, as MatZeroRows leaves them. Entries up to the given
// share of their own row's diagonal do not count.
RowFlags referred_rows(const Matrix& a, const RowFlags& flags, double negligible = 0);

std::int64_t count_rows(MPI_Comm comm, const RowFlags& flags);

// Multiplies each row by its factor. It is not collective.
void scale_rows(Matrix& a, const Array<double>& factors);

// For each row, of a positive vector x.
struct Skewness {
  Array<Scalar> difference;  // (a - a^H) x
  Array<double> size;        // |a| x
};
Skewness skewness(const Matrix& a, Array<double> x);

// Empty if the matrix is Hermitian, to the given tolerance relative to the sizes of each row's entries. If not, it
// says where. The signs of the diagonal do not matter.
std::string find_asymmetry(const Matrix& a, const Array<double>& diagonal, double tolerance);
// The same for a shell, from its products with two random vectors. It also refuses products that are not finite.
std::string find_asymmetry(Mat shell, double tolerance);

}  // namespace gamblet
