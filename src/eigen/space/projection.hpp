// Passes over a block that project the pencil on a basis. Each is collective, with one reduction.
//
// The Ritz vectors X are in double precision. Their residuals R, the corrections W and the last step P are small
// against them, and so need only the precision T.
#pragma once

#include "eigen/space/pencil.hpp"
#include "eigen/space/rayleigh_ritz.hpp"

namespace gamblet {

// A residual is at its floor below one rounding error, or below this many once it has stopped falling.
inline constexpr double kNearRounding = 16;

// The 2-norms that belong to a B-normalized Ritz vector x.
struct Norms {
  double residual;
  double bx;
  double x;
  double magnitude = 0;  // an upper bound for Magnitude::plain
  double rounding = 0;   // no norm: the rounding error of the value
};

// Each column is stored times a factor, which keeps it within the range of single precision however small it gets.
template <class T>
struct Residuals {
  BlockOf<T> scaled;
  std::vector<double> factors;
  bool are_exact = false;  // A x is summed in extended precision, where the machine has that
};

// z^H A z and z^H B z. Only the ghost rows of z change.
template <class T>
Gram project(const Pencil& pencil, BlockOf<T>& z);

// [x, p]^H A x and [x, p]^H B x for Ritz vectors x. It also gives their norms, and their residuals times the factors
// that these have.
template <class T>
Gram project_with_residuals(const Pencil& pencil, Block& x, const std::vector<double>& values, const BlockOf<T>& p,
                            Residuals<T>& residuals, std::vector<Norms>& norms);

// The square projection on [z, rest], from the columns that belong to z and the projection on the rest.
Gram join(const Gram& columns, const Gram& rest);

// The projection on [x, p, w] from that on [x, p].
template <class T>
Gram extend_projection(const Pencil& pencil, const Gram& known, const Block& x, const Residuals<T>& residuals,
                       const BlockOf<T>& p, BlockOf<T>& w);

}  // namespace gamblet
