// What shapes a cycle.
#pragma once

#include <cstdint>

namespace gamblet {

enum class SmootherKind : std::uint8_t { kGaussSeidel, kRichardson, kChebyshev, kConjugateGradients };

struct CycleOptions {
  SmootherKind smoother = SmootherKind::kGaussSeidel;
  int steps_before = 2;
  int steps_after = 2;
  int corrections = 1;  // 1 for a V cycle, 2 for a W cycle
};

}  // namespace gamblet
