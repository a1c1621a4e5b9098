// Which rank owns which indices.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "parallel/collective.hpp"

namespace gamblet {

// Each rank owns one contiguous range, possibly empty, in rank order.
class Layout {
 public:
  Layout() = default;
  // Collective.
  Layout(MPI_Comm comm, PetscInt owned) : comm_(comm), rank_(rank_of(comm)) {
    const std::vector<PetscInt> sizes = all_gather(comm, std::vector<PetscInt>{owned});
    starts_.assign(sizes.size() + 1, 0);
    std::partial_sum(sizes.begin(), sizes.end(), starts_.begin() + 1);
  }

  MPI_Comm comm() const { return comm_; }
  int rank() const { return rank_; }
  int ranks() const { return static_cast<int>(starts_.size()) - 1; }
  PetscInt total() const { return starts_.back(); }
  PetscInt first(int rank) const { return starts_[rank]; }
  PetscInt first() const { return starts_[rank_]; }
  int owned() const { return static_cast<int>(starts_[rank_ + 1] - starts_[rank_]); }
  bool owns(PetscInt index) const { return index >= starts_[rank_] && index < starts_[rank_ + 1]; }
  int owner(PetscInt index) const {
    return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), index) - starts_.begin()) - 1;
  }
  std::vector<PetscInt> indices() const {
    std::vector<PetscInt> mine(owned());
    std::iota(mine.begin(), mine.end(), first());
    return mine;
  }
  int busy_ranks() const {
    int busy = 0;
    for (int r = 0; r < ranks(); ++r) busy += starts_[r + 1] > starts_[r] ? 1 : 0;
    return busy;
  }
  bool operator==(const Layout& other) const { return starts_ == other.starts_; }

  // The same indices, with the ranges of neighbouring ranks joined until each has at least the given length.
  Layout merged(PetscInt least) const {
    Layout result = *this;
    for (int leader = 0, end = 0; leader < ranks(); leader = end) {
      end = leader + 1;
      while (end < ranks() && (starts_[end] - starts_[leader] < least || total() - starts_[end] < least)) ++end;
      std::fill(result.starts_.begin() + leader + 1, result.starts_.begin() + end, starts_[end]);
    }
    return result;
  }
  Layout on_first_rank() const { return merged(total() + 1); }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  std::vector<PetscInt> starts_;
};

}  // namespace gamblet
