#include "kernels/tall.hpp"

#include "kernels/array.hpp"
#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// The loops below have a fixed length, which the compiler turns into vector instructions of the entry point's set.
struct FormResidual {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(int rows, const Scalar* x, const Scalar* ax, const Scalar* bx, const double* values,
                                 const double* factors, const RowWeights* weights, T* residual, Squares* squares) {
    Squares sums = *squares;
    double value[Width];
    double factor[Width];
    std::copy_n(values, Width, value);
    std::copy_n(factors, Width, factor);
    for (int i = 0; i < rows; ++i, x += Width, ax += Width, bx += Width, residual += Width) {
      const RowWeights weight = weights[i];
      simd::prefetch_row<Width>(residual, rows);
#pragma omp simd
      for (int c = 0; c < Width; ++c) {
        const Scalar difference = ax[c] - value[c] * bx[c];
        residual[c] = T(factor[c] * difference);
        sums.residual[c] += abs_squared(difference);
        sums.bx[c] += abs_squared(bx[c]);
        sums.x[c] += abs_squared(x[c]);
        sums.weighted_x[0][c] += weight[0] * abs_squared(x[c]);
        sums.weighted_x[1][c] += weight[1] * abs_squared(x[c]);
      }
    }
    *squares = sums;
  }
};

struct AddWeightedRows {
  template <int Width, int Bytes, class T>
  static GAMBLET_INLINE void run(int rows, const T* source, const Scalar* weights, Scalar* target) {
    Scalar sums[Width];
    std::copy_n(target, Width, sums);
    for (int i = 0; i < rows; ++i, source += Width) {
#pragma omp simd
      for (int c = 0; c < Width; ++c) sums[c] += weights[i] * Scalar(source[c]);
    }
    std::copy_n(sums, Width, target);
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

// These two take complex numbers as pairs of reals. Doubles of one sign are ordered as their bits are.
struct SplitPrecision {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rows, const double* source, float* rounded, std::int32_t* remainders) {
#pragma omp simd
    for (std::ptrdiff_t p = 0; p < at(rows, Width * kRealsPerScalar); ++p) {
      const auto near = static_cast<float>(source[p]);
      const auto rest =
          static_cast<std::int32_t>(same_bits<std::int64_t>(source[p]) - same_bits<std::int64_t>(double{near}));
      rounded[p] = near;
      remainders[p] = std::abs(near) > std::numeric_limits<float>::min() ? rest : 0;
    }
  }
};

struct JoinPrecision {
  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(int rows, const float* rounded, const std::int32_t* remainders, double* target) {
    constexpr int kLength = Width * kRealsPerScalar;
    for (int i = 0; i < rows; ++i, rounded += kLength, remainders += kLength, target += kLength) {
      simd::prefetch_row<kLength>(rounded, simd::kRowsAhead);
      simd::prefetch_row<kLength>(remainders, simd::kRowsAhead);
#pragma omp simd
      for (int c = 0; c < kLength; ++c)
        target[c] = same_bits<double>(same_bits<std::int64_t>(double{rounded[c]}) + remainders[c]);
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

template <class From, class To>
void convert(int rows, ChunkOf<From> source, To* target) {
  simd::run<Convert>(source.width, rows, source.data, target);
}

void split_precision(int rows, Chunk source, Single* rounded, Remainder* remainders) {
  simd::run<SplitPrecision>(source.width, rows, reinterpret_cast<const double*>(source.data),
                            reinterpret_cast<float*>(rounded), reinterpret_cast<std::int32_t*>(remainders));
}

void join_precision(int rows, ChunkOf<Single> rounded, const Remainder* remainders, Scalar* target) {
  simd::run<JoinPrecision>(rounded.width, rows, reinterpret_cast<const float*>(rounded.data),
                           reinterpret_cast<const std::int32_t*>(remainders), reinterpret_cast<double*>(target));
}

template <class T>
void add_columns(int rows, Chunk base, const T* source, const double* factors, Scalar* target) {
  simd::run<AddColumns>(base.width, rows, base.data, source, factors, target);
}

template <class T>
void form_residual(int rows, Chunk x, const Scalar* ax, const Scalar* bx, const double* values, const double* factors,
                   const RowWeights* weights, T* residual, Squares& squares) {
  simd::run<FormResidual>(x.width, rows, x.data, ax, bx, values, factors, weights, residual, &squares);
}

template <class T>
void add_random(int rows, int width, const double* row_sizes, const double* column_sizes, std::int64_t first_row,
                std::uint64_t stream, T* target) {
  simd::run<AddRandom>(width, rows, row_sizes, column_sizes, first_row, stream, target);
}

template <class T>
void add_weighted_rows(int rows, ChunkOf<T> source, const Scalar* weights, Scalar* sums) {
  simd::run<AddWeightedRows>(source.width, rows, source.data, weights, sums);
}

template void add_weighted_rows(int, Chunk, const Scalar*, Scalar*);
template void add_weighted_rows(int, ChunkOf<Single>, const Scalar*, Scalar*);
template void add_random(int, int, const double*, const double*, std::int64_t, std::uint64_t, Scalar*);
template void add_random(int, int, const double*, const double*, std::int64_t, std::uint64_t, Single*);
template void convert(int, Chunk, Single*);
template void add_columns(int, Chunk, const Scalar*, const double*, Scalar*);
template void add_columns(int, Chunk, const Single*, const double*, Scalar*);
template void form_residual(int, Chunk, const Scalar*, const Scalar*, const double*, const double*, const RowWeights*,
                            Scalar*, Squares&);
template void form_residual(int, Chunk, const Scalar*, const Scalar*, const double*, const double*, const RowWeights*,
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
