// What shapes the eigensolver.
#pragma once

#include <cstdint>

namespace gamblet {

enum class Variant : std::uint8_t { kAccelerated, kPlain, kHybrid, kPinvit };

inline constexpr int kDecide = -1;

struct EigenOptions {
  Variant variant = Variant::kAccelerated;
  int level_steps = kDecide;  // on each level between the coarsest and the finest
  int guards = kDecide;       // vectors beyond those wanted
  int plain_steps = 5;        // of the hybrid, on the finest level
};

}  // namespace gamblet
