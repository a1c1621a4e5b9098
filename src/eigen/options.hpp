// What shapes the eigensolver.
#pragma once

#include <cstdint>
#include <optional>

namespace gamblet {

enum class Variant : std::uint8_t { kAccelerated, kPlain, kHybrid, kPinvit };

enum class CorrectorKind : std::uint8_t { kAutomatic, kCycle, kPolynomial, kFactor };

inline constexpr int kDecide = -1;

struct EigenOptions {
  Variant variant = Variant::kAccelerated;
  CorrectorKind corrector = CorrectorKind::kAutomatic;
  int level_steps = kDecide;          // on each level between the coarsest and the finest
  int guards = kDecide;               // vectors beyond those wanted
  int plain_steps = 5;                // of the hybrid, on the finest level
  std::optional<bool> verifies = {};  // by inertia; unset, where that costs next to nothing

  bool is_accelerated() const { return variant == Variant::kAccelerated; }
};

// Where a step seeks its Ritz vectors. X is the block, W its corrections, and P the step before.
enum class RitzSpace : std::uint8_t {
  kCoarseAndCorrected,  // the coarsest space and X - W: the paper's own
  kCorrected,           // X - W alone
  kCorrections,         // X and W: PINVIT
  kCorrectionsAndLast,  // X, the restart vectors, P and W: LOBPCG, or GD+k
};

// The step that a variant takes, given the number it has taken on the finest level: -1 on the others.
inline RitzSpace ritz_space(const EigenOptions& options, int fine_steps) {
  if (options.variant == Variant::kPinvit) return RitzSpace::kCorrections;
  const bool plain =
      options.variant == Variant::kPlain || (options.variant == Variant::kHybrid && fine_steps < options.plain_steps);
  return plain ? RitzSpace::kCoarseAndCorrected : RitzSpace::kCorrectionsAndLast;
}

// Whether the larger levels take fewer steps than level_steps().
inline bool is_thrifty(const EigenOptions& options) {
  return options.level_steps == kDecide && options.is_accelerated();
}

inline int level_steps(const EigenOptions& options) {
  if (options.level_steps != kDecide) return options.level_steps;
  return options.is_accelerated() ? 2 : 1;
}

}  // namespace gamblet
