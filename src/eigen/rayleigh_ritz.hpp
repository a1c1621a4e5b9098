// The small dense eigenproblem of a projected pencil.
#pragma once

#include <cstdint>

#include "eigen/options.hpp"
#include "kernels/dense.hpp"

namespace gamblet {

// Z^H A Z and Z^H B Z for some basis Z, as computed: their asymmetry tells how large their rounding errors are.
struct Gram {
  Dense a;
  Dense b;
  // Optional: Z^H (A x - value B x) for the first columns x of Z. Taken from the residuals themselves, these are far
  // more accurate than the differences of a and b.
  Dense gradients = {};
  std::vector<double> values = {};
};

enum class RitzOutcome : std::uint8_t { kSolved, kIndefiniteMass, kFailed };

struct RitzPairs {
  RitzOutcome outcome = RitzOutcome::kFailed;
  Eigenpairs pairs;  // B-orthonormal
};

// Up to `count` of the first finite pairs by rank, and `reserve` more that are orthogonal to those only within the
// rounding errors. The basis may have zero and dependent columns. Its first `trusted` columns are kept whole; of the
// others, only what stands out from their relative rounding errors.
RitzPairs rayleigh_ritz(const Gram& gram, int trusted, int count, int reserve, double rounding, const Form& form,
                        double typical_value);

}  // namespace gamblet
