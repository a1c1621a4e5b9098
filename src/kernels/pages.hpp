// Large allocations, on huge pages that are used again. Clearing fresh pages would take a quarter of a solve.
#pragma once

#include <cstddef>

namespace gamblet {

inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

// Addresses are those of huge pages. A tail that would leave much of its huge page empty gets small ones instead. The
// contents of a new mapping are undefined.
char* map_pages(std::size_t length);
void unmap_pages(char* first, std::size_t length) noexcept;
// The pages stay mapped, and those beyond the used length lose their contents and their memory.
void vacate_pages(char* first, std::size_t used, std::size_t length) noexcept;
// The same for the small pages within someone else's array, whose contents are undefined afterwards.
void vacate_foreign(void* array, std::size_t bytes) noexcept;

// While one of these lives, the memory of unmapped pages is kept for the next mappings. The end of each frees it.
class RecyclesPages {
 public:
  RecyclesPages();
  ~RecyclesPages();
  RecyclesPages(const RecyclesPages&) = delete;
  RecyclesPages& operator=(const RecyclesPages&) = delete;
};

// Frees the pages that are kept.
void free_spare_pages() noexcept;
// Frees those, and what other libraries have freed on the ordinary heap.
void trim_memory();

}  // namespace gamblet
