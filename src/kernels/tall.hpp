// Tall-skinny dense products and row-wise passes on chunks of panels. Small matrices are row-major, with a stride.
#pragma once

#include <array>
#include <cstddef>

#include "kernels/panel.hpp"

namespace gamblet {

// Consecutive rows of a panel.
struct Chunk {
  const Scalar* data;
  int width;
};

// gram += left^H right
void add_gram(int rows, Chunk left, Chunk right, Scalar* gram, int stride);

// target = (add ? target : 0) + source coefficients. The target must not overlap the source.
void combine(int rows, Chunk source, const Scalar* coefficients, int stride, Scalar* target, int width, bool add);

// Sums of squares, column by column.
struct Squares {
  std::array<double, kWidestPanel> residual{};
  std::array<double, kWidestPanel> bx{};
  std::array<double, kWidestPanel> x{};
  std::array<double, kWidestPanel> weighted_x{};
};

// residual = ax - bx diag(values), and adds to the squares. There is a weight for each row.
void form_residual(int rows, Chunk x, const Scalar* ax, const Scalar* bx, const double* values, const double* weights,
                   Scalar* residual, Squares& squares);

// target(i, :) = factor scale[i] source(i, :), with a change of precision.
template <class From, class To>
void scale_rows(int rows, int width, double factor, const double* scale, const From* source, To* target);

// The same, from and to the given number of column-major vectors. Columns of the panel past them are set to zero.
void interleave(int rows, int columns, const double* scale, const Scalar* source, std::ptrdiff_t stride, Scalar* target,
                int width);
void deinterleave(int rows, int columns, const double* scale, Chunk source, Scalar* target, std::ptrdiff_t stride);

}  // namespace gamblet
