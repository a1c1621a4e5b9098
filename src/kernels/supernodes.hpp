// Solves with a supernodal Cholesky factor L, for a whole panel in one reading of it.
#pragma once

#include <cstdint>

#include "kernels/panel.hpp"

namespace gamblet {

// A supernode is some consecutive columns of L with the same rows, the first of which are those columns themselves. The
// rows have the numbers of the matrix. The entries are stored column by column. The starts have one more item than
// there are supernodes.
struct Supernodes {
  Array<int> column_start;
  Array<std::int64_t> row_start;
  Array<std::int64_t> entry_start;
  Array<int> row;
};

// L, L^H, or L L^H.
enum class Triangles : std::uint8_t { kLower, kUpper, kBoth };

// In place, for a panel of the given width.
template <class T>
void solve_with_factor(const Supernodes& pattern, const T* entries, Triangles triangles, int width, T* x);

}  // namespace gamblet
