#include "kernels/array.hpp"

#include <sys/mman.h>

#include <cstdint>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace gamblet {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kHugePage = std::size_t{1} << 21;

// AddressSanitizer checks bounds only on the ordinary heap.
#if defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
constexpr bool kMapLargeArrays = true;
void ask_for_huge_pages(void* memory, std::size_t bytes) {
  madvise(memory, bytes, MADV_HUGEPAGE);
}
#else
constexpr bool kMapLargeArrays = false;
void ask_for_huge_pages(void* /*memory*/, std::size_t /*bytes*/) {}
#endif

bool is_mapped(std::size_t bytes) {
  return kMapLargeArrays && bytes >= kHugePage / 2;
}

// Arrays that are read side by side must not all start in the same cache set. The offset is a function of the
// mapping's address, so it is below one huge page and the mapping can be found again by rounding down.
constexpr std::size_t kLargestOffset = std::size_t{31} * 1088;
std::size_t offset_of(std::uintptr_t address) {
  return address / kHugePage * 11 % 31 * 1088;
}

std::size_t mapped_length(std::size_t bytes) {
  return (bytes + kLargestOffset + kHugePage - 1) / kHugePage * kHugePage;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes, kCacheLine);
  const std::size_t length = mapped_length(bytes);
  void* mapping = mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr): POSIX's own constant
  const std::size_t head = (kHugePage - reinterpret_cast<std::uintptr_t>(mapping) % kHugePage) % kHugePage;
  char* aligned = static_cast<char*>(mapping) + head;
  if (head > 0) munmap(mapping, head);
  munmap(aligned + length, kHugePage - head);
  ask_for_huge_pages(aligned, length);
  return aligned + offset_of(reinterpret_cast<std::uintptr_t>(aligned));
}

void trim_heap() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

void release_bytes(void* memory, std::size_t bytes) noexcept {
  if (!is_mapped(bytes)) return ::operator delete(memory, kCacheLine);
  munmap(static_cast<char*>(memory) - reinterpret_cast<std::uintptr_t>(memory) % kHugePage, mapped_length(bytes));
}

}  // namespace gamblet
