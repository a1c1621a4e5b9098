// Groups: consecutive rows with the same columns in the same order, as the unknowns of a node have. A kernel reads the
// columns, and the entries of the vectors there, once for the whole group. That is all it knows of block sparsity.
#pragma once

#include <cstdint>

#include "kernels/csr.hpp"
#include "kernels/panel.hpp"

namespace gamblet {

inline constexpr int kTallestGroup = 3;
// No group crosses a multiple of this row, so any chunk of rows holds whole groups.
inline constexpr int kGroupBoundary = 64;

// For each row, how many rows its group has from there on. Empty if too few rows share their columns for that to pay.
using Heights = Array<std::uint8_t>;

Heights find_groups(const Csr& a);

}  // namespace gamblet
