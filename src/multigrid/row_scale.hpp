// Rows that were scaled one by one, as by the volumes of cells.
#pragma once

#include <optional>

#include "parallel/matrix.hpp"

namespace gamblet {

// Collective. Positive factors for the rows that make the matrix far more symmetric; nothing if there are none, or no
// need for them.
std::optional<Array<double>> symmetrizing_factors(const Matrix& a);

// Collective. Positive factors that make the sizes of the entries symmetric, if any can. The sizes of the rows carry
// the signs that they will be given too. Nothing if the factors would be vast.
std::optional<Array<double>> factors_along_trees(const Matrix& a, const Array<double>& sizes);

}  // namespace gamblet
