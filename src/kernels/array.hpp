// Storage for large numerical arrays.
#pragma once

#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

namespace gamblet {

// From PetscMalloc(), aligned to a cache line, and on huge pages unless small: page faults would otherwise cost as much
// as the set-up.
void* allocate_bytes(std::size_t bytes);
void release_bytes(void* memory) noexcept;
// For fresh memory that another library has allocated.
void advise_huge_pages(void* first, std::size_t bytes) noexcept;
// The system may take back the pages of some memory of ours, or of an array beyond so many bytes. The contents are
// lost.
void release_pages(void* first, std::size_t bytes) noexcept;
void release_pages_after(void* memory, std::size_t used) noexcept;

// While one of these lives, large arrays that are freed serve as the next ones of their size. Its end frees them.
class ReusesArrays {
 public:
  ReusesArrays();
  ~ReusesArrays();
  ReusesArrays(const ReusesArrays&) = delete;
  ReusesArrays& operator=(const ReusesArrays&) = delete;
};

// Before another library takes much memory.
void free_spare_arrays() noexcept;

template <class T>
struct ArrayAllocator {
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  ArrayAllocator() = default;
  explicit ArrayAllocator(T* memory) : viewed(memory) {}
  template <class U>
  explicit ArrayAllocator(const ArrayAllocator<U>& /*other*/) {}

  ArrayAllocator select_on_container_copy_construction() const { return {}; }

  T* allocate(std::size_t count) {
    return viewed != nullptr ? viewed : static_cast<T*>(allocate_bytes(count * sizeof(T)));
  }
  void deallocate(T* memory, std::size_t /*count*/) noexcept {
    if (viewed == nullptr) release_bytes(memory);
  }

  template <class U>
  void construct(U* /*place*/) {}
  template <class U, class First, class... Rest>
  void construct(U* place, First&& first, Rest&&... rest) {
    ::new (static_cast<void*>(place)) U(std::forward<First>(first), std::forward<Rest>(rest)...);
  }

  bool operator==(const ArrayAllocator& other) const { return viewed == other.viewed; }
  bool operator!=(const ArrayAllocator& other) const { return viewed != other.viewed; }

  T* viewed = nullptr;  // see array_view()
};

// A vector of plain values that are left uninitialized unless a value is given.
template <class T>
using Array = std::vector<T, ArrayAllocator<T>>;

// An array on someone else's memory, to be read only. A copy of it has memory of its own.
template <class T>
Array<T> array_view(const T* memory, std::size_t count) {
  return Array<T>(count, ArrayAllocator<T>(const_cast<T*>(memory)));
}

template <class T>
bool is_view(const Array<T>& array) {
  return array.get_allocator().viewed != nullptr;
}

// Gives up the spare capacity. A large array is not copied for that.
template <class T>
void trim(Array<T>& array) {
  constexpr std::size_t kMostCopied = std::size_t{1} << 22;
  if (is_view(array) || array.capacity() - array.size() <= array.size() / 8) return;
  if (array.size() * sizeof(T) <= kMostCopied) return array.shrink_to_fit();
  release_pages_after(array.data(), array.size() * sizeof(T));
}

template <class Container>
int size_of(const Container& container) {
  return static_cast<int>(container.size());
}

// The position of an entry in a row-major array, whose length may exceed the range of int.
inline std::ptrdiff_t at(int row, int width, int column = 0) {
  return static_cast<std::ptrdiff_t>(row) * width + column;
}

}  // namespace gamblet
