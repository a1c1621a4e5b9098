// What shapes the eigensolver.
#pragma once

#include <cmath>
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

// Of a pencil's typical value. A Ritz value that is this close to zero may be a null mode's, with either sign.
inline constexpr double kNearlyZero = 1e-10;

// Of a pencil, and of the order in which its pairs are found.
struct Form {
  bool has_stiff_mass = false;   // B is the elliptic operator, and so the preconditioner is B's
  bool takes_both_ends = false;  // the largest magnitudes come first, rather than the lowest values

  double rank(double value) const { return takes_both_ends ? -std::abs(value) : value; }
};

// Where a step seeks its Ritz vectors. X is the block, W its preconditioned residuals, and P the step before.
enum class RitzSpace : std::uint8_t {
  kCoarseAndCorrected,  // the coarsest space and X - W: Algorithm 3 of the paper
  kCorrected,           // X - W alone
  kCorrections,         // X and W: PINVIT
  kCorrectionsAndLast,  // X, W and P: LOBPCG
};

// The step that a variant takes, given the number it has taken on the finest level.
inline RitzSpace ritz_space(const EigenOptions& options, int fine_steps) {
  if (options.variant == Variant::kPinvit) return RitzSpace::kCorrections;
  const bool plain =
      options.variant == Variant::kPlain || (options.variant == Variant::kHybrid && fine_steps < options.plain_steps);
  return plain ? RitzSpace::kCoarseAndCorrected : RitzSpace::kCorrectionsAndLast;
}

// Whether the larger levels take fewer steps than level_steps().
inline bool is_thrifty(const EigenOptions& options) {
  return options.level_steps == kDecide && options.variant == Variant::kAccelerated;
}

inline int level_steps(const EigenOptions& options) {
  if (options.level_steps != kDecide) return options.level_steps;
  return options.variant == Variant::kAccelerated ? 2 : 1;
}

}  // namespace gamblet
