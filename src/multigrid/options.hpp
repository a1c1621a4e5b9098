// What shapes a cycle, and where it ends.
#pragma once

#include <cstdint>
#include <optional>

namespace gamblet {

enum class SmootherKind : std::uint8_t { kGaussSeidel, kRichardson, kChebyshev, kConjugateGradients };

struct CycleOptions {
  SmootherKind smoother = SmootherKind::kGaussSeidel;
  int steps_before = 2;
  int steps_after = 2;
  bool chooses_steps = true;  // other numbers than those, on levels where they pay
  int corrections = 0;        // 1 for a V cycle, 2 for a W cycle, and 0 to leave that to the builder
};

inline constexpr int kDefaultCoarseSize = 200;

struct DepthOptions {
  std::optional<int> coarse_size;
  std::optional<double> factor_bytes;  // the most for a factor of a level above the coarse size
  int least_levels = 1;
  bool is_fixed = false;  // for those who study the hierarchy, and need all its levels

  bool is_by_cost() const { return !is_fixed && !coarse_size && factor_bytes != 0.0; }
};

// What a more exact cycle would change, in steps of the present one.
struct Stakes {
  double saved = 0;
  double left = 0;  // those that it would still take, and make dearer
};

}  // namespace gamblet
