// Rayleigh-Ritz, on projections that are made up.
#include <gtest/gtest.h>

#include <cmath>

#include "eigen/space/rayleigh_ritz.hpp"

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
    const RitzPairs ritz = rayleigh_ritz(gram, {4, 4, 4, 0, kEpsilon, kEpsilon}, {});
    ASSERT_EQ(size_of(ritz.pairs.values), 4) << error;
    for (const double value : ritz.pairs.values) EXPECT_LT(std::abs(value), kEpsilon) << error;
  }
}

// Each column of the basis mixes the modes that are not far above its own.
TEST(RayleighRitz, ValuesOfAllSizesKeepTheirDigits) {
  const std::vector values{1e-12, 2e-12, 3e-12, 1e-3, 1.0, 2.0, 1e9, 2e9};
  Dense a(8, 8);
  Dense basis(8, 8);
  for (int i = 0; i < 8; ++i) {
    a(i, i) = values[i];
    for (int j = 0; j < 8; ++j) basis(i, j) = i == j ? 1 : (values[i] < 3 * values[j] ? 0.3 : 0.0);
  }
  const RitzPairs ritz = rayleigh_ritz({congruence(a, basis), adjoint_product(basis, basis)}, {8, 8, 8}, {});
  ASSERT_EQ(size_of(ritz.pairs.values), 8);
  for (int i = 0; i < 8; ++i) EXPECT_NEAR(ritz.pairs.values[i] / values[i], 1, 1e-12) << i;
}

}  // namespace
}  // namespace gamblet::test
