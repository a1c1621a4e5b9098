// The kind of a definite pencil, and the order in which its pairs are found.
#pragma once

#include <cmath>

namespace gamblet {

// A value of this many rounding errors can be told from zero with digits to spare.
inline constexpr double kClearOfRounding = 1e5;

// A value is lost in its rounding error if that exceeds this share of the block's values.
inline constexpr double kMostBlur = 0.01;

struct Form {
  bool has_stiff_mass = false;       // B is the elliptic operator, and so the corrector is B's
  bool takes_both_ends = false;      // the largest magnitudes come first, rather than the lowest values
  bool trusts_mass_diagonal = true;  // on a coarse level, it may have cancelled to rounding errors

  double sort_key(double value) const { return takes_both_ends ? -std::abs(value) : value; }
};

}  // namespace gamblet
