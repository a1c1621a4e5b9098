// What a program asks of an EPS, and which of that gambletmlc must refuse.
#pragma once

#include <optional>

#include "plugin/takeover.hpp"

namespace gamblet {

// Also settles which eigenvalues are wanted, if the program has not said.
void refuse_unsupported(EPS eps, const Takeover& takeover);

// The point that the wanted eigenvalues are nearest to, unless they are simply the smallest.
std::optional<double> target_of(EPS eps);

}  // namespace gamblet
