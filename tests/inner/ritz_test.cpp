// Rayleigh-Ritz, on projections that are made up.
#include <gtest/gtest.h>

#include <cmath>

#include "eigen/rayleigh_ritz.hpp"

namespace gamblet::test {
namespace {

// A = diag(0, 0, 0, 0, 1, 1). The block has two null modes, and two more with an error each; the corrections are those
// errors. So the basis spans all four.
TEST(RayleighRitz, CorrectionsTowardsFurtherNullModesAreKept) {
  Dense a(6, 6);
  a(4, 4) = a(5, 5) = 1;
  for (const double error : {3e-7, 1e-6, 1e-5, 1e-4}) {
    Dense basis(6, 6);
    for (int i = 0; i < 6; ++i) basis(i, i) = i < 4 ? 1.0 : error;
    basis(4, 2) = basis(5, 3) = error;
    Gram gram{congruence(a, basis), adjoint_product(basis, basis)};
    gram.a(0, 1) += kEpsilon / 4;
    const RitzPairs ritz = rayleigh_ritz(gram, 4, 4, 0, kEpsilon, {}, 1.0);
    ASSERT_EQ(size_of(ritz.pairs.values), 4) << error;
    for (const double value : ritz.pairs.values) EXPECT_LT(std::abs(value), kEpsilon) << error;
  }
}

}  // namespace
}  // namespace gamblet::test
