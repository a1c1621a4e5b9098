// The names of a PCGAMBLET's choices, in the order of the public enumerations, which the inner ones share.
#pragma once

#include <array>

namespace gamblet {

inline constexpr std::array kMeasurements = {"auto", "point", "average"};
inline constexpr std::array kCellSources = {"algebraic", "grid", "coordinates"};
inline constexpr std::array kSmootherNames = {"gauss_seidel", "richardson", "chebyshev", "cg"};
inline constexpr std::array kCycles = {"auto", "v", "w"};

}  // namespace gamblet
