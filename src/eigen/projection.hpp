// Passes over a block that project the pencil on a basis. Each is collective, with one reduction.
#pragma once

#include "eigen/pencil.hpp"
#include "eigen/rayleigh_ritz.hpp"

namespace gamblet {

// The 2-norms that belong to a B-normalized Ritz vector x.
struct Norms {
  double residual;
  double bx;
  double x;
  double magnitude;  // an upper bound for Pencil::residual_magnitudes
};

// basis^H A z and basis^H B z. Only the ghost rows of z change.
Gram project(const Pencil& pencil, const Basis& basis, Block& z);

// The same for Ritz vectors, which also gives their residuals and norms.
Gram project_with_residuals(const Pencil& pencil, const Basis& basis, Block& x, const std::vector<double>& values,
                            Block& residuals, std::vector<Norms>& norms);

// The square projection on [z, rest], from the columns that belong to z and the projection on the rest.
Gram join(const Gram& columns, const Gram& rest);

// The projection on [x, p, w] from that on [x, p]. The ghost rows of x must be current.
Gram extend_projection(const Pencil& pencil, const Gram& known, const Block& x, const Block& p, Block& w);

}  // namespace gamblet
