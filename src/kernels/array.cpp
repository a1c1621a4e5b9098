#include "kernels/array.hpp"

#include <petscsys.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(first, bytes) (static_cast<void>(first), static_cast<void>(bytes))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
#endif

namespace gamblet {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{1} << 21;
constexpr std::size_t kLargeArray = kHugePage * 3 / 4;
// Fewer bytes are worth neither keeping nor a call to the system.
constexpr std::size_t kFewBytes = std::size_t{1} << 17;

// Just before each array.
struct Header {
  void* block;
  std::size_t capacity;
};

Header& header_of(void* memory) {
  return static_cast<Header*>(memory)[-1];
}

struct Spares {
  int keepers = 0;
  std::vector<void*> arrays;  // the oldest first
};
thread_local Spares spares;

// The C library would keep the pages, and use them for nothing but arrays that fit.
void free_array(void* memory) {
  void* block = header_of(memory).block;
  ASAN_UNPOISON_MEMORY_REGION(memory, header_of(memory).capacity);
  release_pages_after(memory, 0);
  static_cast<void>(PetscFree(block));
}

// The smallest that fits well. Failing that, as much is freed as a new array will take, so the spares add little to a
// peak.
void* take_spare(std::size_t bytes) {
  std::vector<void*>& arrays = spares.arrays;
  const auto surplus = [&](void* memory) { return header_of(memory).capacity - bytes; };  // huge if it is too small
  const auto best =
      std::min_element(arrays.begin(), arrays.end(), [&](void* x, void* y) { return surplus(x) < surplus(y); });
  if (best != arrays.end() && surplus(*best) <= bytes) {
    void* memory = *best;
    arrays.erase(best);
    release_pages_after(memory, bytes);
    return memory;
  }
  for (std::size_t freed = 0; freed < bytes && !arrays.empty(); arrays.erase(arrays.begin())) {
    freed += header_of(arrays.front()).capacity;
    free_array(arrays.front());
  }
  return nullptr;
}

// Arrays that are read side by side must not all start in the same cache set, so each starts some way into its page.
void* new_array(std::size_t bytes) {
  constexpr std::size_t kStagger = 17 * kCacheLine;
  constexpr std::size_t kStaggers = 31;
  thread_local std::size_t count = 0;
  const bool is_large = bytes >= kLargeArray;
  const std::size_t offset = kCacheLine + (is_large ? ++count * 11 % kStaggers * kStagger : 0);
  const std::size_t huge_part = is_large ? (offset + bytes + kHugePage / 2) / kHugePage * kHugePage : 0;
  const std::size_t length = std::max(offset + bytes, huge_part);
  const std::size_t alignment = is_large ? kHugePage : kCacheLine;
  std::size_t room = length + alignment;
  void* block = nullptr;
  if (PetscMalloc(room, &block) != 0) throw std::bad_alloc();
  void* first = block;
  std::align(alignment, length, first, room);
  advise_huge_pages(first, huge_part);
  void* memory = static_cast<char*>(first) + offset;
  header_of(memory) = {block, length - offset};
  return memory;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  void* spare = bytes >= kFewBytes ? take_spare(bytes) : nullptr;
  void* memory = spare != nullptr ? spare : new_array(bytes);
  ASAN_POISON_MEMORY_REGION(memory, header_of(memory).capacity);
  ASAN_UNPOISON_MEMORY_REGION(memory, bytes);
  return memory;
}

void release_bytes(void* memory) noexcept {
  std::vector<void*>& arrays = spares.arrays;
  if (spares.keepers == 0 || header_of(memory).capacity < kFewBytes || arrays.size() == arrays.capacity())
    return free_array(memory);
  ASAN_POISON_MEMORY_REGION(memory, header_of(memory).capacity);
  arrays.push_back(memory);
}

void advise_huge_pages([[maybe_unused]] void* first, [[maybe_unused]] std::size_t bytes) noexcept {
#if defined(MADV_HUGEPAGE)
  if (std::align(kHugePage, kHugePage, first, bytes) == nullptr) return;
  bytes -= bytes % kHugePage;
  release_pages(first, bytes);  // one small page that is left there would keep a huge one out
  madvise(first, bytes, MADV_HUGEPAGE);
#endif
}

void release_pages(void* first, std::size_t bytes) noexcept {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes >= kFewBytes && std::align(page, page, first, bytes) != nullptr)
    madvise(first, bytes / page * page, MADV_DONTNEED);
}

// A huge page that is partly in use stays whole.
void release_pages_after(void* memory, std::size_t used) noexcept {
  void* first = static_cast<char*>(memory) + used;
  std::size_t bytes = header_of(memory).capacity - used;
  if (used == 0 || std::align(kHugePage, 1, first, bytes) != nullptr) release_pages(first, bytes);
}

ReusesArrays::ReusesArrays() {
  constexpr std::size_t kMostSpares = 256;
  spares.arrays.reserve(kMostSpares);
  ++spares.keepers;
}

ReusesArrays::~ReusesArrays() {
  --spares.keepers;
  free_spare_arrays();
}

void free_spare_arrays() noexcept {
  for (void* memory : spares.arrays) free_array(memory);
  spares.arrays.clear();
}

}  // namespace gamblet
