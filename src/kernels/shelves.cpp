#include "kernels/shelves.hpp"

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <vector>

namespace gamblet {
namespace {

struct Shelf {
  char* page;
  std::uint64_t taken;  // a bit for each slot
};

struct Shelves {
  std::mutex mutex;
  std::vector<Shelf> all;
};

// Never destroyed, since a program may free its solvers after the static objects.
Shelves& shelves() {
  static auto* const kShelves = new Shelves;
  return *kShelves;
}

std::uint64_t first_slots(std::size_t length) {
  return ~std::uint64_t{0} >> (kHugePage - length) / kSlot;
}

char* take_from(Shelf& shelf, std::size_t length) {
  std::uint64_t slots = first_slots(length);
  for (std::size_t offset = 0; offset + length <= kHugePage; offset += kSlot, slots <<= 1) {
    if ((shelf.taken & slots) != 0) continue;
    shelf.taken |= slots;
    return shelf.page + offset;
  }
  return nullptr;
}

}  // namespace

char* take_slots(std::size_t length) {
  auto& [mutex, all] = shelves();
  const std::lock_guard lock(mutex);
  for (Shelf& shelf : all)
    if (char* first = take_from(shelf, length)) return first;
  all.reserve(all.size() + 1);
  return take_from(all.emplace_back(Shelf{map_pages(kHugePage), 0}), length);
}

// One empty shelf stays, or an array that comes and goes in every iteration would get a fresh page each time.
void return_slots(char* first, std::size_t length) noexcept {
  auto& [mutex, all] = shelves();
  const std::lock_guard lock(mutex);
  char* page = first - reinterpret_cast<std::uintptr_t>(first) % kHugePage;
  const auto shelf = std::find_if(all.begin(), all.end(), [&](const Shelf& other) { return other.page == page; });
  shelf->taken &= ~(first_slots(length) << (first - page) / kSlot);
  if (std::count_if(all.begin(), all.end(), [](const Shelf& other) { return other.taken == 0; }) < 2) return;
  unmap_pages(page, kHugePage);
  all.erase(shelf);
}

}  // namespace gamblet
