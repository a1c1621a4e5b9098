#include "kernels/array.hpp"

#include <cstdint>

#include "kernels/shelves.hpp"

namespace gamblet {
namespace {

constexpr std::align_val_t kCacheLine{64};

// AddressSanitizer checks bounds only on the ordinary heap.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool kUsesHugePages = false;
#else
constexpr bool kUsesHugePages = true;
#endif

// Memory that comes in aligned units. Arrays that are read side by side must not all start in the same cache set, so
// each starts some way into its first unit, by a function of that unit's address.
struct Source {
  std::size_t unit;
  std::size_t offsets;  // a prime
  char* (*take)(std::size_t length);
  void (*give_back)(char* first, std::size_t length) noexcept;

  static constexpr std::size_t kOffsetStep = 1088;

  std::size_t length(std::size_t bytes) const { return bytes + offsets * kOffsetStep; }
  char* array_in(char* first) const {
    return first + reinterpret_cast<std::uintptr_t>(first) / unit * 11 % offsets * kOffsetStep;
  }
  char* first_unit(void* array) const {
    return static_cast<char*>(array) - reinterpret_cast<std::uintptr_t>(array) % unit;
  }
};

constexpr Source kPages{kHugePage, 31, map_pages, unmap_pages};
constexpr Source kSlots{kSlot, 7, take_slots, return_slots};

// Null for the ordinary heap.
const Source* source_of(std::size_t bytes) {
  if (!kUsesHugePages || bytes < kSlot) return nullptr;
  return bytes < kHugePage * 3 / 4 ? &kSlots : &kPages;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  const Source* source = source_of(bytes);
  return source != nullptr ? source->array_in(source->take(source->length(bytes))) : ::operator new(bytes, kCacheLine);
}

void release_bytes(void* memory, std::size_t bytes) noexcept {
  const Source* source = source_of(bytes);
  if (source == nullptr) return ::operator delete(memory, kCacheLine);
  source->give_back(source->first_unit(memory), source->length(bytes));
}

void vacate_bytes(void* memory, std::size_t used, std::size_t bytes) noexcept {
  if (source_of(bytes) != &kPages) return;
  vacate_pages(kPages.first_unit(memory), used > 0 ? kPages.length(used) : 0, kPages.length(bytes));
}

}  // namespace gamblet
