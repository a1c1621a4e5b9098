#include "kernels/pages.hpp"

#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <memory>
#include <new>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace gamblet {
namespace {

struct Spares {
  int keepers = 0;
  std::size_t count = 0;
  std::array<char*, 1024> pages;

  bool has_room() const { return keepers > 0 && count < pages.size(); }
  void clear() {
    while (count > 0) munmap(pages[--count], kHugePage);
  }
};
thread_local Spares spares;

std::size_t whole_pages(std::size_t length) {
  return (length + kHugePage - 1) / kHugePage * kHugePage;
}

std::size_t huge_part(std::size_t length) {
  return (length + kHugePage / 2) / kHugePage * kHugePage;
}

// NOLINTBEGIN(performance-no-int-to-ptr): MAP_FAILED is POSIX's own constant

// Null if the system refuses.
char* map_fresh(std::size_t bytes) {
  const std::size_t length = whole_pages(bytes);
  void* mapping = mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return nullptr;
  const std::size_t head = (kHugePage - reinterpret_cast<std::uintptr_t>(mapping) % kHugePage) % kHugePage;
  char* aligned = static_cast<char*>(mapping) + head;
  if (head > 0) munmap(mapping, head);
  munmap(aligned + length, kHugePage - head);
#if defined(MADV_HUGEPAGE)
  madvise(aligned, huge_part(bytes), MADV_HUGEPAGE);
#endif
  return aligned;
}

#if defined(MREMAP_DONTUNMAP)
bool has_memory(char* page) {
  unsigned char resident = 0;
  return mincore(page, 1, &resident) == 0 && (resident & 1) != 0;
}

// Moves the memory from under one mapped page to another, with no copy. MPI libraries wrap mremap(), and not all of
// them pass its last argument on.
bool move_memory(char* from, char* to) {
  constexpr std::size_t kFlags = MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP;
  return syscall(SYS_mremap, from, kHugePage, kHugePage, kFlags, to) != -1;
}
#else
bool has_memory(char* /*page*/) {
  return false;
}
bool move_memory(char* /*from*/, char* /*to*/) {
  return false;
}
#endif

// NOLINTEND(performance-no-int-to-ptr)

}  // namespace

char* map_pages(std::size_t length) {
  char* first = map_fresh(length);
  for (char* page = first; first != nullptr && page < first + huge_part(length) && spares.count > 0;
       page += kHugePage) {
    if (!move_memory(spares.pages[spares.count - 1], page)) {
      // A failed move may have unmapped its target.
      munmap(first, whole_pages(length));
      first = nullptr;
    }
    munmap(spares.pages[--spares.count], kHugePage);
  }
  if (first != nullptr) return first;
  spares.clear();
  first = map_fresh(length);
  if (first == nullptr) throw std::bad_alloc();
  return first;
}

void unmap_pages(char* first, std::size_t length) noexcept {
  char* page = first;
  for (; page < first + huge_part(length) && spares.has_room() && has_memory(page); page += kHugePage)
    spares.pages[spares.count++] = page;
  if (page < first + whole_pages(length)) munmap(page, first + whole_pages(length) - page);
}

void vacate_pages(char* first, std::size_t used, std::size_t length) noexcept {
  char* unused = first + whole_pages(used);
  for (char* page = unused; page < first + huge_part(length) && spares.has_room() && has_memory(page);
       page += kHugePage) {
    char* spare = map_fresh(kHugePage);
    if (spare == nullptr) break;
    move_memory(page, spare);
    unmap_pages(spare, kHugePage);
  }
  if (whole_pages(used) < length) madvise(unused, whole_pages(length) - whole_pages(used), MADV_DONTNEED);
}

void vacate_foreign(void* array, std::size_t bytes) noexcept {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (std::align(page, page, array, bytes) != nullptr) madvise(array, bytes / page * page, MADV_DONTNEED);
}

RecyclesPages::RecyclesPages() {
  ++spares.keepers;
}

RecyclesPages::~RecyclesPages() {
  --spares.keepers;
  spares.clear();
}

void free_spare_pages() noexcept {
  spares.clear();
}

void trim_memory() {
  spares.clear();
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace gamblet
