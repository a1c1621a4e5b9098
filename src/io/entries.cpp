#include "io/entries.hpp"

#include <algorithm>

namespace gamblet {

bool Entries::complete_triangle() {
  if (rows != columns) return false;
  PetscInt above = 0;
  PetscInt below = 0;
  for (std::size_t p = 0; p < value.size(); ++p) {
    above = std::max(above, column[p] - row[p]);
    below = std::max(below, row[p] - column[p]);
  }
  const PetscInt block = std::min(above, below) + 1;
  bool outside[2] = {false, false};
  for (std::size_t p = 0; p < value.size(); ++p)
    if (row[p] / block != column[p] / block) outside[row[p] < column[p] ? 0 : 1] = true;
  if (outside[0] == outside[1] || rows % block != 0) return false;
  for (std::size_t p = 0, count = value.size(); p < count; ++p)
    if (row[p] / block != column[p] / block) add(column[p], row[p], conjugate(value[p]));
  return true;
}

}  // namespace gamblet
