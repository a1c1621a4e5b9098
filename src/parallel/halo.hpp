// Exchange of rows between their owners and the ranks that keep copies of them.
#pragma once

#include <petscsf.h>

#include <map>
#include <vector>

#include "kernels/array.hpp"
#include "parallel/handle.hpp"
#include "parallel/layout.hpp"

namespace gamblet {

// A PetscSF for rows of any width, of types that are whole ints long. All members are collective.
class Halo {
 public:
  // Copy g is of row sources[g].index on rank sources[g].rank.
  Halo(MPI_Comm comm, int owned, std::vector<PetscSFNode> sources);
  Halo(const Layout& layout, const std::vector<PetscInt>& wanted);
  ~Halo();
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;

  int copies() const { return copies_; }

  template <class T>
  void fetch(const T* owned, T* copies, int width = 1) const {
    static_assert(sizeof(T) % sizeof(int) == 0);
    fetch_bytes(owned, copies, width * static_cast<int>(sizeof(T)));
  }
  // For an array whose ghost rows follow its owned ones.
  template <class T>
  void update(T* rows, int width = 1) const {
    fetch(rows, rows + at(owned_, width), width);
  }
  // Appends the ghosts' values to the owned ones.
  template <class T>
  Array<T> extended(Array<T> rows, int width = 1) const {
    rows.resize(at(owned_ + copies_, width));
    update(rows.data(), width);
    return rows;
  }

  // Sends each copy to its owner, where they arrive ordered by row and then by rank; targets() gives their rows.
  template <class T>
  Array<T> collect(const T* copies, int width = 1) const {
    static_assert(sizeof(T) % sizeof(int) == 0);
    Array<T> arrived(at(size_of(targets()), width));
    collect_bytes(copies, arrived.data(), width * static_cast<int>(sizeof(T)));
    return arrived;
  }
  const std::vector<int>& targets() const;

  // Adds ghost rows to their owners' rows, in a fixed order so that results repeat to the bit.
  template <class T>
  void accumulate(T* rows, int width = 1) const {
    const Array<T> arrived = collect(rows + at(owned_, width), width);
    for (int s = 0; s < size_of(targets_); ++s)
      for (int c = 0; c < width; ++c) rows[at(targets_[s], width, c)] += arrived[at(s, width, c)];
  }

 private:
  void fetch_bytes(const void* owned, void* copies, int bytes) const;
  void collect_bytes(const void* copies, void* arrived, int bytes) const;
  MPI_Datatype unit(int bytes) const;

  int owned_;
  int copies_;
  Handle<PetscSF> forest_;  // null where no rank has a copy
  mutable std::map<int, MPI_Datatype> units_;
  mutable std::vector<int> targets_;
  mutable bool knows_targets_ = false;
};

// Collective: the same rows under another layout of the same indices.
template <class T>
Array<T> relocate(const Layout& from, const Layout& to, const T* rows, int width = 1) {
  if (from == to) return Array<T>(rows, rows + at(from.owned(), width));
  Array<T> result(at(to.owned(), width));
  Halo(from, to.indices()).fetch(rows, result.data(), width);
  return result;
}

}  // namespace gamblet
