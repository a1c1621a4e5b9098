// Connected clusters of unknowns, for a partition that has scattered neighbours over the ranks.
#pragma once

#include <optional>

#include "parallel/matrix.hpp"
#include "transform/unknowns.hpp"

namespace gamblet {

// Collective. Cells grow within a rank, and so need most neighbours there. Where they are not, as in a mesh with
// arbitrary numbering, this labels clusters that would do better as the units of a partition.
std::optional<Labels> clusters_if_scattered(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

}  // namespace gamblet
