// Arrays of less than a huge page, side by side on shared ones. On the ordinary heap, their page faults would take a
// tenth of a set-up.
#pragma once

#include "kernels/pages.hpp"

namespace gamblet {

inline constexpr std::size_t kSlot = kHugePage / 64;

// Addresses are those of slots. The contents are undefined.
char* take_slots(std::size_t length);
void return_slots(char* first, std::size_t length) noexcept;

}  // namespace gamblet
