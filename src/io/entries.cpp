#include "io/entries.hpp"

#include <algorithm>
#include <iterator>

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

void Entries::label_rows(const std::vector<Label>& ends) {
  labels = ends;
  std::sort(labels.begin(), labels.end());
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  labels.shrink_to_fit();
  for (std::size_t k = 0; k < ends.size(); ++k)
    (k % 2 == 0 ? row : column)[k / 2] =
        static_cast<PetscInt>(std::lower_bound(labels.begin(), labels.end(), ends[k]) - labels.begin());
  rows = columns = static_cast<std::int64_t>(labels.size());
}

void Entries::count_from_zero() {
  for (std::vector<PetscInt>* indices : {&row, &column})
    for (PetscInt& i : *indices) ++i;
  if (is_size_open) columns = ++rows;
  base = Base::kZero;
}

void Entries::conform_to(const Entries& other) {
  if (!is_size_open) return;
  if (labels.empty()) {
    rows = columns = std::max(rows, other.rows);
    return;
  }
  std::vector<Label> all;
  std::set_union(labels.begin(), labels.end(), other.labels.begin(), other.labels.end(), std::back_inserter(all));
  for (std::vector<PetscInt>* indices : {&row, &column})
    for (PetscInt& i : *indices)
      i = static_cast<PetscInt>(std::lower_bound(all.begin(), all.end(), labels[i]) - all.begin());
  labels = std::move(all);
  rows = columns = static_cast<std::int64_t>(labels.size());
}

}  // namespace gamblet
