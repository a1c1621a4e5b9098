// Row-wise passes on chunks of panels.
#pragma once

#include <array>
#include <cstddef>

#include "kernels/panel.hpp"

namespace gamblet {

// Consecutive rows of a panel.
template <class T>
struct ChunkOf {
  const T* data;
  int width;
  const Scalar* origin = nullptr;  // the rows that these were rounded from, if so
};

using Chunk = ChunkOf<Scalar>;

// target = source, in another precision.
template <class From, class To>
void convert(int rows, ChunkOf<From> source, To* target);

// What a number has beyond its rounding to single precision, in units of its last place.
using Remainder = std::array<std::int32_t, kRealsPerScalar>;

// Each undoes the other to the bit, except that numbers too small for single precision stay rounded.
void split_precision(int rows, Chunk source, Single* rounded, Remainder* remainders);
void join_precision(int rows, ChunkOf<Single> rounded, const Remainder* remainders, Scalar* target);

// target = base + source diag(factors)
template <class T>
void add_columns(int rows, Chunk base, const T* source, const double* factors, Scalar* target);

// target(i, c) += row_sizes[i] column_sizes[c] times a number in [-1, 1) that depends on first_row + i, c
// and the stream alone.
template <class T>
void add_random(int rows, int width, const double* row_sizes, const double* column_sizes, std::int64_t first_row,
                std::uint64_t stream, T* target);

// sums[c] += weights[i] source(i, c), over the rows
template <class T>
void add_weighted_rows(int rows, ChunkOf<T> source, const Scalar* weights, Scalar* sums);

// Sums of squares, column by column.
struct Squares {
  std::array<double, kWidestPanel> residual{};
  std::array<double, kWidestPanel> bx{};
  std::array<double, kWidestPanel> x{};
  std::array<std::array<double, kWidestPanel>, 2> weighted_x{};
};
using RowWeights = std::array<double, 2>;

// residual = (ax - bx diag(values)) diag(factors), and adds to the squares, which are without the factors. Each row
// has two weights.
template <class T>
void form_residual(int rows, Chunk x, const Scalar* ax, const Scalar* bx, const double* values, const double* factors,
                   const RowWeights* weights, T* residual, Squares& squares);

// target(i, :) = factor scale[i] source(i, :), with a change of precision. The target may be the source.
template <class From, class To>
void scale_rows(int rows, int width, double factor, const double* scale, const From* source, To* target);

// The same, from and to the given number of column-major vectors. Columns of the panel past them are set to zero.
void interleave(int rows, int columns, const double* scale, const Scalar* source, std::ptrdiff_t stride, Scalar* target,
                int width);
void deinterleave(int rows, int columns, const double* scale, Chunk source, Scalar* target, std::ptrdiff_t stride);

}  // namespace gamblet
