// Typed reductions and broadcasts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <type_traits>
#include <vector>

#include "kernels/scalar.hpp"
#include "parallel/error.hpp"

namespace gamblet {

template <class Object>
MPI_Comm comm_of(Object object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

inline int rank_of(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int ranks_of(MPI_Comm comm) {
  int ranks = 0;
  check_mpi(MPI_Comm_size(comm, &ranks));
  return ranks;
}

// MPI counts in int, so a long array travels in pieces: visit(first item, count).
template <class T, class Visit>
void for_messages(std::ptrdiff_t count, Visit visit) {
  constexpr std::ptrdiff_t kLongest = (std::ptrdiff_t{1} << 30) / sizeof(T);
  for (std::ptrdiff_t first = 0; first < count; first += kLongest)
    visit(first, static_cast<int>(std::min(kLongest, count - first)));
}

// In place. Complex numbers travel as pairs of reals.
template <class T>
void all_reduce(MPI_Comm comm, T* data, std::ptrdiff_t count, MPI_Op operation) {
  static_assert(sizeof(T) % 8 == 0 || std::is_same_v<T, int>);
  MPI_Datatype type = MPI_DOUBLE;
  if constexpr (std::is_integral_v<T>) type = sizeof(T) == 8 ? MPI_INT64_T : MPI_INT;
  for_messages<T>(count, [&](std::ptrdiff_t first, int length) {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, data + first, sizeof(T) == 16 ? 2 * length : length, type, operation, comm));
  });
}

template <class T>
T global_sum(MPI_Comm comm, T value) {
  all_reduce(comm, &value, 1, MPI_SUM);
  return value;
}

template <class T>
T global_max(MPI_Comm comm, T value) {
  all_reduce(comm, &value, 1, MPI_MAX);
  return value;
}

template <class T>
T global_min(MPI_Comm comm, T value) {
  all_reduce(comm, &value, 1, MPI_MIN);
  return value;
}

// Zero if no rank has a positive item.
template <class Items>
auto global_largest(MPI_Comm comm, const Items& items) {
  typename Items::value_type largest = 0;
  for (const auto item : items) largest = item > largest ? item : largest;
  return global_max(comm, largest);
}

// Of the magnitudes that are neither zero nor infinite, as a power of two; zero if no rank has any.
template <class Items>
double global_median(MPI_Comm comm, const Items& items) {
  constexpr int kLeast = std::numeric_limits<double>::min_exponent - 1;
  std::vector<std::int64_t> counts(std::numeric_limits<double>::max_exponent - kLeast, 0);
  for (const double item : items)
    if (std::isnormal(item)) ++counts[std::ilogb(item) - kLeast];
  all_reduce(comm, counts.data(), static_cast<std::ptrdiff_t>(counts.size()), MPI_SUM);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  const auto middle = std::upper_bound(counts.begin(), counts.end(), counts.back() / 2);
  return middle == counts.end() ? 0.0 : std::ldexp(1.0, static_cast<int>(middle - counts.begin()) + kLeast);
}

inline std::int64_t global_count(MPI_Comm comm, std::int64_t count) {
  return global_sum(comm, count);
}

inline bool on_any_rank(MPI_Comm comm, bool condition) {
  return global_max(comm, condition ? 1 : 0) != 0;
}

// While one of these lives, PETSc returns its errors without reporting them.
class QuietErrors {
 public:
  QuietErrors() { check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr)); }
  ~QuietErrors() { static_cast<void>(PetscPopErrorHandler()); }
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
};

// Collective, for work that may well fail, and on one rank alone, as a factorization does for want of memory.
template <class Work>
bool succeeds_everywhere(MPI_Comm comm, Work work) {
  bool has_failed = false;
  try {
    const QuietErrors quiet;
    work();
  } catch (const PetscFailure&) {
    has_failed = true;
  } catch (const std::bad_alloc&) {
    has_failed = true;
  }
  return !on_any_rank(comm, has_failed);
}

template <class T>
void broadcast(MPI_Comm comm, T* data, std::ptrdiff_t count, int root = 0) {
  for_messages<T>(count, [&](std::ptrdiff_t first, int length) {
    check_mpi(MPI_Bcast(data + first, length * static_cast<int>(sizeof(T)), MPI_BYTE, root, comm));
  });
}

// The same number of items from each rank, in rank order.
template <class T>
std::vector<T> all_gather(MPI_Comm comm, const std::vector<T>& items) {
  require(items.size() * sizeof(T) <= std::numeric_limits<int>::max(), PETSC_ERR_SUP,
          "A list to gather has over 2^31 bytes on each rank");
  std::vector<T> all(items.size() * ranks_of(comm));
  const int bytes = static_cast<int>(items.size() * sizeof(T));
  check_mpi(MPI_Allgather(items.data(), bytes, MPI_BYTE, all.data(), bytes, MPI_BYTE, comm));
  return all;
}

// The same, with the filler for the items that a rank has fewer than others.
template <class T>
std::vector<T> gather_padded(MPI_Comm comm, std::vector<T> items, T filler) {
  items.resize(global_max(comm, static_cast<int>(items.size())), filler);
  return all_gather(comm, items);
}

}  // namespace gamblet
