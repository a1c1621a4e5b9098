#include "kernels/array.hpp"

#include <cstdint>

#include "kernels/pages.hpp"

namespace gamblet {
namespace {

constexpr std::align_val_t kCacheLine{64};

// AddressSanitizer checks bounds only on the ordinary heap.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool kMapLargeArrays = false;
#else
constexpr bool kMapLargeArrays = true;
#endif

bool is_mapped(std::size_t bytes) {
  return kMapLargeArrays && bytes >= kHugePage * 3 / 4;
}

// Arrays that are read side by side must not all start in the same cache set. The offset is a function of the
// mapping's address, so it is below one huge page and the mapping can be found again by rounding down.
constexpr std::size_t kLargestOffset = std::size_t{31} * 1088;
std::size_t offset_of(std::uintptr_t address) {
  return address / kHugePage * 11 % 31 * 1088;
}

std::size_t mapped_length(std::size_t bytes) {
  return bytes + kLargestOffset;
}

char* mapping_of(void* memory) {
  return static_cast<char*>(memory) - reinterpret_cast<std::uintptr_t>(memory) % kHugePage;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes, kCacheLine);
  char* mapping = map_pages(mapped_length(bytes));
  return mapping + offset_of(reinterpret_cast<std::uintptr_t>(mapping));
}

void release_bytes(void* memory, std::size_t bytes) noexcept {
  if (!is_mapped(bytes)) return ::operator delete(memory, kCacheLine);
  unmap_pages(mapping_of(memory), mapped_length(bytes));
}

void vacate_bytes(void* memory, std::size_t used, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) vacate_pages(mapping_of(memory), mapped_length(used), mapped_length(bytes));
}

}  // namespace gamblet
