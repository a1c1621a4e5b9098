// What a program asks of an EPS, and which of that gambletmlc must refuse.
#pragma once

#include "eigen/which.hpp"
#include "plugin/takeover.hpp"

namespace gamblet {

// Also settles which eigenvalues are wanted, if the program has not said.
Which which_of(EPS eps, const Takeover& takeover);

// Has SLEPc sort the results in the order in which they are wanted.
void choose_comparison(EPS eps);

}  // namespace gamblet
