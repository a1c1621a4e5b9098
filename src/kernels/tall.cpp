#include "kernels/tall.hpp"

#include "kernels/array.hpp"
#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// c(m, :) += sum over k of a(m, k) b(k, :). Both tall-skinny products have this form, with a's strides exchanged.
template <class T>
struct Product {
  int height;
  int depth;
  ChunkOf<T> a;
  const T* b;
  int b_stride;
  T* c;
  int c_stride;
  bool add;
};

template <class T, int AWidth, bool Adjoint>
struct TiledProduct {
  template <int Height, int Width, int Bytes>
  static GAMBLET_INLINE void tile(const Product<T>& p, int m, int n) {
    simd::Row<T, Width, Bytes> sum[Height];
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) {
      sum[r].clear();
      if (p.add) sum[r].load(p.c + at(m + r, p.c_stride, n));
    }
    const T* a = p.a.data + (Adjoint ? m : at(m, AWidth));
    // The products leave the memory idle, so they fetch the chunk that comes next.
    const std::ptrdiff_t size = p.a.origin != nullptr ? sizeof(Scalar) : sizeof(T);
    const void* source = p.a.origin != nullptr ? static_cast<const void*>(p.a.origin) : p.a.data;
    std::ptrdiff_t ahead = size * (Adjoint ? at(AWidth + m, p.depth) : at(p.height + m, AWidth));
    const T* b = p.b + n;
    constexpr int kStep = Adjoint ? AWidth : 1;  // NOLINT(bugprone-branch-clone): alike for one column
#pragma GCC unroll 8
    for (int k = 0; k < (Adjoint ? p.depth : AWidth); ++k, a += kStep, b += p.b_stride) {
      simd::Row<T, Width, Bytes> row;
      row.load(b);
      simd::prefetch(source, ahead);
      ahead += size * Height;
#pragma GCC unroll 8
      for (int r = 0; r < Height; ++r) sum[r].add(Adjoint ? conjugate(a[r]) : a[at(r, AWidth)], row);
    }
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) sum[r].store(p.c + at(m + r, p.c_stride, n));
  }

  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(Product<T> p) {
    // The sums fill half of the registers.
    constexpr int kHeight = Bytes == 64 ? 8 : 4;
    constexpr int kWidth = std::min<int>(Width, 2 * Bytes / sizeof(T));
    int m = 0;
    for (; m + kHeight <= p.height; m += kHeight)
      for (int n = 0; n < Width; n += kWidth) tile<kHeight, kWidth, Bytes>(p, m, n);
    for (; m < p.height; ++m)
      for (int n = 0; n < Width; n += kWidth) tile<1, kWidth, Bytes>(p, m, n);
  }
};

template <bool Adjoint, class T>
void run_product(int a_width, int width, const Product<T>& product) {
  if (a_width == 1) return simd::run<TiledProduct<T, 1, Adjoint>>(width, product);
  if (a_width == 8) return simd::run<TiledProduct<T, 8, Adjoint>>(width, product);
  simd::run<TiledProduct<T, 16, Adjoint>>(width, product);
}

// The loops below have a fixed length, which the compiler turns into vector instructions of the entry point's set.
struct FormResidual {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(int rows, const Scalar* x, const Scalar* ax, const Scalar* bx, const double* values,
                                 const double* factors, const double* weights, T* residual, Squares* squares) {
    Squares sums = *squares;
    double value[Width];
    double factor[Width];
    std::copy_n(values, Width, value);
    std::copy_n(factors, Width, factor);
    for (int i = 0; i < rows; ++i, x += Width, ax += Width, bx += Width, residual += Width) {
      const double weight = weights[i];
      simd::prefetch_row<Width>(residual, rows);
#pragma omp simd
      for (int c = 0; c < Width; ++c) {
        const Scalar difference = ax[c] - value[c] * bx[c];
        residual[c] = T(factor[c] * difference);
        sums.residual[c] += abs_squared(difference);
        sums.bx[c] += abs_squared(bx[c]);
        sums.x[c] += abs_squared(x[c]);
        sums.weighted_x[c] += weight * abs_squared(x[c]);
      }
    }
    *squares = sums;
  }
};

struct Convert {
  template <int Width, int Bytes, class From, class To>
  static GAMBLET_INLINE void run(int rows, const From* source, To* target) {
    for (int i = 0; i < rows; ++i, source += Width, target += Width) {
#pragma omp simd
      for (int c = 0; c < Width; ++c) target[c] = To(source[c]);
    }
  }
};

struct AddColumns {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(int rows, const Scalar* base, const T* source, const double* factors, Scalar* target) {
    double factor[Width];
    std::copy_n(factors, Width, factor);
    for (int i = 0; i < rows; ++i, base += Width, source += Width, target += Width) {
#pragma omp simd
      for (int c = 0; c < Width; ++c) target[c] = base[c] + factor[c] * Scalar(source[c]);
    }
  }
};

// One good hash for each row, and from that a cheap one for each column.
struct AddRandom {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(int rows, const double* row_sizes, const double* column_sizes, std::int64_t first_row,
                                 std::uint64_t stream, T* target) {
    for (int i = 0; i < rows; ++i, target += Width) {
      const auto seed = static_cast<std::uint32_t>(mixed_bits(first_row + i, stream) >> 32);
      const double size = row_sizes[i] * 0x1p-31;
#pragma omp simd
      for (int c = 0; c < Width; ++c) {
        std::uint32_t bits = seed + 0x9E3779B9U * c;
        bits = (bits ^ bits >> 16) * 0x7FEB352DU;
        bits = (bits ^ bits >> 15) * 0x846CA68BU;
        target[c] += T(size * column_sizes[c] * static_cast<std::int32_t>(bits));
      }
    }
  }
};

struct ScaleRows {
  template <int Width, int Bytes, class From, class To>
  static GAMBLET_INLINE void run(int rows, double factor, const double* scale, const From* source, To* target) {
    for (int i = 0; i < rows; ++i, source += Width, target += Width) {
      const double weight = factor * scale[i];
      // The cycle loads its chunks upwards, and stores them downwards.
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

template <class T>
void add_gram(int rows, ChunkOf<T> left, ChunkOf<T> right, T* gram, int stride) {
  run_product<true, T>(left.width, right.width, {left.width, rows, left, right.data, right.width, gram, stride, true});
}

template <class T>
void combine(int rows, ChunkOf<T> source, const T* coefficients, int stride, T* target, int width, bool add) {
  run_product<false, T>(source.width, width, {rows, source.width, source, coefficients, stride, target, width, add});
}

template <class From, class To>
void convert(int rows, ChunkOf<From> source, To* target) {
  simd::run<Convert>(source.width, rows, source.data, target);
}

template <class T>
void add_columns(int rows, Chunk base, const T* source, const double* factors, Scalar* target) {
  simd::run<AddColumns>(base.width, rows, base.data, source, factors, target);
}

template <class T>
void form_residual(int rows, Chunk x, const Scalar* ax, const Scalar* bx, const double* values, const double* factors,
                   const double* weights, T* residual, Squares& squares) {
  simd::run<FormResidual>(x.width, rows, x.data, ax, bx, values, factors, weights, residual, &squares);
}

template <class T>
void add_random(int rows, int width, const double* row_sizes, const double* column_sizes, std::int64_t first_row,
                std::uint64_t stream, T* target) {
  simd::run<AddRandom>(width, rows, row_sizes, column_sizes, first_row, stream, target);
}

template void add_random(int, int, const double*, const double*, std::int64_t, std::uint64_t, Scalar*);
template void add_random(int, int, const double*, const double*, std::int64_t, std::uint64_t, Single*);
template void add_gram(int, Chunk, Chunk, Scalar*, int);
template void add_gram(int, ChunkOf<Single>, ChunkOf<Single>, Single*, int);
template void combine(int, Chunk, const Scalar*, int, Scalar*, int, bool);
template void combine(int, ChunkOf<Single>, const Single*, int, Single*, int, bool);
template void convert(int, Chunk, Single*);
template void add_columns(int, Chunk, const Scalar*, const double*, Scalar*);
template void add_columns(int, Chunk, const Single*, const double*, Scalar*);
template void form_residual(int, Chunk, const Scalar*, const Scalar*, const double*, const double*, const double*,
                            Scalar*, Squares&);
template void form_residual(int, Chunk, const Scalar*, const Scalar*, const double*, const double*, const double*,
                            Single*, Squares&);

template <class From, class To>
void scale_rows(int rows, int width, double factor, const double* scale, const From* source, To* target) {
  simd::run<ScaleRows>(width, rows, factor, scale, source, target);
}

template void scale_rows(int, int, double, const double*, const Scalar*, Scalar*);
template void scale_rows(int, int, double, const double*, const Scalar*, Single*);
template void scale_rows(int, int, double, const double*, const Single*, Scalar*);
template void scale_rows(int, int, double, const double*, const Single*, Single*);

void interleave(int rows, int columns, const double* scale, const Scalar* source, std::ptrdiff_t stride, Scalar* target,
                int width) {
  simd::run<Interleave>(width, rows, columns, scale, source, stride, target);
}

void deinterleave(int rows, int columns, const double* scale, Chunk source, Scalar* target, std::ptrdiff_t stride) {
  simd::run<Deinterleave>(source.width, rows, columns, scale, source.data, target, stride);
}

}  // namespace gamblet
