// What shapes a cycle, and where it ends. A setting that is absent or zero is automatic.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace gamblet {

enum class SmootherKind : std::uint8_t { kGaussSeidel, kRichardson, kChebyshev, kConjugateGradients };

// Before and after the coarse correction.
using SmoothingSteps = std::array<int, 2>;
inline constexpr SmoothingSteps kUsualSteps{2, 2};

struct CycleOptions {
  SmootherKind smoother = SmootherKind::kGaussSeidel;
  std::optional<SmoothingSteps> steps;
  int corrections = 0;  // 1 for a V cycle, 2 for a W cycle
};

inline constexpr int kDefaultCoarseSize = 200;

struct DepthOptions {
  std::optional<int> coarse_size;
  std::optional<double> factor_bytes;  // the most for a factor of a level above the coarse size
  int least_levels = 1;

  bool is_by_cost() const { return factor_bytes != 0.0; }
};

// All that a client may need of the levels, beyond a fast cycle.
struct Needs {
  bool all_levels = false;    // the paper's variants: down to the coarse size, under the plain cycle
  bool measurements = false;  // the wavelet functions: those and the operators stay in memory
};

// What a more exact cycle would change, in steps of the present one.
struct Stakes {
  double saved = 0;
  double left = 0;  // those that it would still take, and make dearer
};

}  // namespace gamblet
