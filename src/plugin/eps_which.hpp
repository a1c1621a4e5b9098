// What a program asks of an EPS, and which of that gambletmlc must refuse.
#pragma once

#include <slepceps.h>

#include "eigen/which.hpp"

namespace gamblet {

// The first that is asked for, or else empty.
std::string unsupported_feature(EPS eps);

Which which_of(EPS eps);

// Has SLEPc sort the results in the order in which they are wanted.
void choose_comparison(EPS eps);

}  // namespace gamblet
