// Rows that were scaled one by one, as by the volumes of cells.
#pragma once

#include <optional>

#include "parallel/matrix.hpp"

namespace gamblet {

// Collective. Positive factors for the rows that make the matrix far more symmetric; nothing if there are none, or no
// need for them.
std::optional<Array<double>> symmetrizing_factors(const Matrix& a);

}  // namespace gamblet
