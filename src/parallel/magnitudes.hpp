// The sizes of a matrix's rows, which bound the rounding errors of its products.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

// Of the two matrices of a pencil.
struct Diagonals {
  Array<double> a;
  Array<double> b;
};

// Of |a| diag(weights), where the weights have their ghosts; empty ones are one.
Array<double> absolute_row_sums(const Csr& a, const Array<double>& weights = {});

// Collective. The diagonal, raised where that is needed for |a_ij|^2 <= d_i d_j, and then in proportion to the masses.
// So it stays as it is in a definite matrix.
Array<double> dominant_diagonal(const Matrix& a, const Diagonals& own);

// Like terms are all rounded the same way, so the error of their sum grows with their number.
inline double growth_in_row(const Csr& a, int i) {
  constexpr double kShortRow = 100;
  return std::max(1.0, a.length(i) / kShortRow);
}

}  // namespace gamblet
