#include "kernels/tall.hpp"

#include "kernels/array.hpp"
#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// c(m, :) += sum over k of a(m, k) b(k, :). Both tall-skinny products have this form, with a's strides exchanged.
struct Product {
  int height;
  int depth;
  const Scalar* a;
  const Scalar* b;
  int b_stride;
  Scalar* c;
  int c_stride;
  bool add;
};

template <int AWidth, bool Adjoint>
struct TiledProduct {
  template <int Height, int Width, int Bytes>
  static GAMBLET_INLINE void tile(const Product& p, int m, int n) {
    simd::Row<Scalar, Width, Bytes> sum[Height];
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) {
      sum[r].clear();
      if (p.add) sum[r].load(p.c + at(m + r, p.c_stride, n));
    }
    const Scalar* a = p.a + (Adjoint ? m : at(m, AWidth));
    const Scalar* b = p.b + n;
    constexpr int kStep = Adjoint ? AWidth : 1;  // NOLINT(bugprone-branch-clone): alike for one vector
    for (int k = 0; k < p.depth; ++k, a += kStep, b += p.b_stride) {
      simd::Row<Scalar, Width, Bytes> row;
      row.load(b);
      // The products leave the memory idle, so they fetch the chunk that comes next.
      simd::prefetch(Adjoint ? a : p.a + at(m, AWidth) + at(k, Height),
                     at(Adjoint ? p.depth : p.height, AWidth * sizeof(Scalar)));
#pragma GCC unroll 8
      for (int r = 0; r < Height; ++r) sum[r].add(Adjoint ? conjugate(a[r]) : a[at(r, AWidth)], row);
    }
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) sum[r].store(p.c + at(m + r, p.c_stride, n));
  }

  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(Product p) {
    // The sums fill half of the registers.
    constexpr int kHeight = Bytes == 64 ? 8 : 4;
    constexpr int kWidth = std::min<int>(Width, 2 * Bytes / sizeof(Scalar));
    int m = 0;
    for (; m + kHeight <= p.height; m += kHeight)
      for (int n = 0; n < Width; n += kWidth) tile<kHeight, kWidth, Bytes>(p, m, n);
    for (; m < p.height; ++m)
      for (int n = 0; n < Width; n += kWidth) tile<1, kWidth, Bytes>(p, m, n);
  }
};

template <bool Adjoint>
void run_product(int a_width, int width, const Product& product) {
  if (a_width == 1) return simd::run<TiledProduct<1, Adjoint>>(width, product);
  if (a_width == 8) return simd::run<TiledProduct<8, Adjoint>>(width, product);
  simd::run<TiledProduct<16, Adjoint>>(width, product);
}

// The loops below have a fixed length, which the compiler turns into vector instructions of the entry point's set.
struct FormResidual {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rows, const Scalar* x, const Scalar* ax, const Scalar* bx, const double* values,
                                 const double* weights, Scalar* residual, Squares* squares) {
    Squares sums = *squares;
    double value[Width];
    std::copy_n(values, Width, value);
    for (int i = 0; i < rows; ++i, x += Width, ax += Width, bx += Width, residual += Width) {
      const double weight = weights[i];
      simd::prefetch_row<Width>(residual, rows);
#pragma omp simd
      for (int c = 0; c < Width; ++c) {
        residual[c] = ax[c] - value[c] * bx[c];
        sums.residual[c] += abs_squared(residual[c]);
        sums.bx[c] += abs_squared(bx[c]);
        sums.x[c] += abs_squared(x[c]);
        sums.weighted_x[c] += weight * abs_squared(x[c]);
      }
    }
    *squares = sums;
  }
};

struct ScaleRows {
  template <int Width, int Bytes, class From, class To>
  static GAMBLET_INLINE void run(int rows, double factor, const double* scale, const From* source, To* target) {
    for (int i = 0; i < rows; ++i, source += Width, target += Width) {
      const double weight = factor * scale[i];
      // The cycle narrows its chunks upwards, and widens them downwards.
      if (sizeof(From) > sizeof(To)) simd::prefetch_row<Width>(source, simd::kRowsAhead);
      if (sizeof(From) < sizeof(To)) simd::prefetch_row<Width>(target, -simd::kRowsAhead);
#pragma omp simd
      for (int c = 0; c < Width; ++c) target[c] = To(weight * Scalar(source[c]));
    }
  }
};

constexpr int kPerLine = 64 / sizeof(Scalar);

// The cycle loads its chunks upwards and stores them downwards.
struct Interleave {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rows, int columns, const double* scale, const Scalar* source,
                                 std::ptrdiff_t stride, Scalar* target) {
    if (columns < Width) std::fill_n(target, at(rows, Width), Scalar{});
    for (int i = 0; i < rows; ++i) simd::prefetch_row<Width>(target + at(i, Width), simd::kRowsAhead);
    for (int c = 0; c < columns; ++c, source += stride) {
      for (int i = 0; i < rows && Width > 1; i += kPerLine)
        simd::prefetch(source + i, simd::kRowsAhead * std::ptrdiff_t{sizeof(Scalar)});
      for (int i = 0; i < rows; ++i) target[at(i, Width, c)] = scale[i] * source[i];
    }
  }
};

struct Deinterleave {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rows, int columns, const double* scale, const Scalar* source, Scalar* target,
                                 std::ptrdiff_t stride) {
    for (int c = 0; c < columns; ++c, target += stride) {
      for (int i = 0; i < rows && Width > 1; i += kPerLine)
        simd::prefetch(target + i, -simd::kRowsAhead * std::ptrdiff_t{sizeof(Scalar)});
      for (int i = 0; i < rows; ++i) target[i] = scale[i] * source[at(i, Width, c)];
    }
  }
};

}  // namespace

void add_gram(int rows, Chunk left, Chunk right, Scalar* gram, int stride) {
  run_product<true>(left.width, right.width,
                    {left.width, rows, left.data, right.data, right.width, gram, stride, true});
}

void combine(int rows, Chunk source, const Scalar* coefficients, int stride, Scalar* target, int width, bool add) {
  run_product<false>(source.width, width, {rows, source.width, source.data, coefficients, stride, target, width, add});
}

void form_residual(int rows, Chunk x, const Scalar* ax, const Scalar* bx, const double* values, const double* weights,
                   Scalar* residual, Squares& squares) {
  simd::run<FormResidual>(x.width, rows, x.data, ax, bx, values, weights, residual, &squares);
}

template <class From, class To>
void scale_rows(int rows, int width, double factor, const double* scale, const From* source, To* target) {
  simd::run<ScaleRows>(width, rows, factor, scale, source, target);
}

template void scale_rows(int, int, double, const double*, const Scalar*, Scalar*);
template void scale_rows(int, int, double, const double*, const Scalar*, Single*);
template void scale_rows(int, int, double, const double*, const Single*, Scalar*);

void interleave(int rows, int columns, const double* scale, const Scalar* source, std::ptrdiff_t stride, Scalar* target,
                int width) {
  simd::run<Interleave>(width, rows, columns, scale, source, stride, target);
}

void deinterleave(int rows, int columns, const double* scale, Chunk source, Scalar* target, std::ptrdiff_t stride) {
  simd::run<Deinterleave>(source.width, rows, columns, scale, source.data, target, stride);
}

}  // namespace gamblet
