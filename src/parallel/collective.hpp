// Typed reductions and broadcasts.
#pragma once

#include <cstdint>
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

// In place. Complex numbers travel as pairs of reals.
template <class T>
void all_reduce(MPI_Comm comm, T* data, std::ptrdiff_t count, MPI_Op operation) {
  static_assert(sizeof(T) % 8 == 0 || std::is_same_v<T, int>);
  MPI_Datatype type = MPI_DOUBLE;
  if constexpr (std::is_integral_v<T>) type = sizeof(T) == 8 ? MPI_INT64_T : MPI_INT;
  const int length = static_cast<int>(sizeof(T) == 16 ? 2 * count : count);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, data, length, type, operation, comm));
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

inline std::int64_t global_count(MPI_Comm comm, std::int64_t count) {
  return global_sum(comm, count);
}

inline bool on_any_rank(MPI_Comm comm, bool condition) {
  return global_max(comm, condition ? 1 : 0) != 0;
}

template <class T>
void broadcast(MPI_Comm comm, T* data, std::ptrdiff_t count, int root = 0) {
  check_mpi(MPI_Bcast(data, static_cast<int>(count * sizeof(T)), MPI_BYTE, root, comm));
}

// The same number of items from each rank, in rank order.
template <class T>
std::vector<T> all_gather(MPI_Comm comm, const std::vector<T>& items) {
  std::vector<T> all(items.size() * ranks_of(comm));
  const int bytes = static_cast<int>(items.size() * sizeof(T));
  check_mpi(MPI_Allgather(items.data(), bytes, MPI_BYTE, all.data(), bytes, MPI_BYTE, comm));
  return all;
}

}  // namespace gamblet
