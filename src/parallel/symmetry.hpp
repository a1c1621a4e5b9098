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

// Whether another row refers to a flagged one, as MatZeroRows leaves it.
bool refers_to(const Matrix& a, const RowFlags& flags);

// Empty if the matrix is Hermitian, to the given tolerance relative to the sizes of each row's entries. If not, it
// says where. The signs of the diagonal do not matter.
std::string find_asymmetry(const Matrix& a, const Array<double>& diagonal, double tolerance);
// The same for a shell, from its products with two random vectors. It also refuses products that are not finite.
std::string find_asymmetry(Mat shell, double tolerance);

}  // namespace gamblet
