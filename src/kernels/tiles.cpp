#include "kernels/tiles.hpp"

#include "kernels/simd.hpp"

namespace gamblet {
namespace {

// One register of floats, whose lanes come in pairs.
template <int Width>
struct Pairs {
  using Lanes = typename simd::Register<float, Width>::Type;
  using Words = typename simd::Register<std::uint64_t, Width / 2>::Type;

  static GAMBLET_INLINE Pairs load(const float* x) {
    Pairs pairs;
    std::memcpy(&pairs.lanes, x, sizeof(Lanes));
    return pairs;
  }
  GAMBLET_INLINE void store(float* x) const { std::memcpy(x, &lanes, sizeof lanes); }
  GAMBLET_INLINE void add_to(float* x) const { plus(load(x)).store(x); }
  GAMBLET_INLINE Pairs plus(const Pairs& other) const { return {lanes + other.lanes}; }

  // += x, with its even lanes times the first factor and its odd ones times the second.
  GAMBLET_INLINE void add(const float* factors, const Pairs& x) {
    std::uint64_t both = 0;
    std::memcpy(&both, factors, sizeof both);
    lanes += reinterpret_cast<Lanes>(Words{} + both) * x.lanes;
  }

  GAMBLET_INLINE Pairs exchanged() const { return exchanged(std::make_integer_sequence<int, Width>()); }
  template <int... Lane>
  GAMBLET_INLINE Pairs exchanged(std::integer_sequence<int, Lane...> /*lanes*/) const {
    return {Lanes{lanes[Lane ^ 1]...}};
  }
  GAMBLET_INLINE Pairs with_odd_of(const Pairs& other) const {
    const auto odd = same_bits<std::uint64_t>(std::array<std::int32_t, 2>{0, -1});
    return {reinterpret_cast<Lanes>((reinterpret_cast<Words>(lanes) & ~odd) |
                                    (reinterpret_cast<Words>(other.lanes) & odd))};
  }

  Lanes lanes;
};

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

// The products leave the memory idle, so they fetch the chunk that comes next, as fast as they use up this one.
class NextChunk {
 public:
  // From so many numbers past the start of this one.
  template <class T>
  GAMBLET_INLINE NextChunk(ChunkOf<T> chunk, std::ptrdiff_t numbers)
      : source_(chunk.origin != nullptr ? static_cast<const void*>(chunk.origin) : chunk.data),
        size_(chunk.origin != nullptr ? sizeof(Scalar) : sizeof(T)),
        ahead_(size_ * numbers) {}

  template <int Numbers>
  GAMBLET_INLINE void fetch() {
    constexpr int kPerRequest = std::min(Numbers, 8);
    for (int done = 0; done < Numbers; done += kPerRequest, ahead_ += size_ * kPerRequest)
      simd::prefetch(source_, ahead_);
  }

 private:
  const void* source_;
  std::ptrdiff_t size_;
  std::ptrdiff_t ahead_;
};

template <class T, int AWidth, bool Adjoint>
struct TiledProduct {
  // The imaginary parts of a have sums of their own, so that the loop is that of real numbers.
  template <int Height, int Width, int Bytes>
  static GAMBLET_INLINE void tile(const Product<T>& p, int m, int n) {
    simd::Row<T, Width, Bytes> sum[Height];
    simd::Row<T, Width, Bytes> of_imaginary[Height];
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) {
      sum[r].clear();
      of_imaginary[r].clear();
      if (p.add) sum[r].load(p.c + at(m + r, p.c_stride, n));
    }
    const T* a = p.a.data + (Adjoint ? m : at(m, AWidth));
    const T* b = p.b + n;
    NextChunk next(p.a, Adjoint ? at(AWidth + m, p.depth) : at(p.height + m, AWidth));
    constexpr int kStep = Adjoint ? AWidth : 1;  // NOLINT(bugprone-branch-clone): alike for one column
#pragma GCC unroll 8
    for (int k = 0; k < (Adjoint ? p.depth : AWidth); ++k, a += kStep, b += p.b_stride) {
      simd::Row<T, Width, Bytes> row;
      row.load(b);
      next.fetch<Height>();
#pragma GCC unroll 8
      for (int r = 0; r < Height; ++r) {
        const T& entry = a[Adjoint ? r : at(r, AWidth)];
        sum[r].add_scaled(std::real(entry), row);
        if constexpr (kComplex) of_imaginary[r].add_scaled(std::imag(entry), row);
      }
    }
#pragma GCC unroll 8
    for (int r = 0; r < Height; ++r) {
      sum[r].add_times_i(Adjoint ? -1 : 1, of_imaginary[r]);
      sum[r].store(p.c + at(m + r, p.c_stride, n));
    }
  }

  template <int Width, int Bytes>
  static GAMBLET_INLINE void tiles(const Product<T>& p) {
    // The sums fill half of the registers.
    constexpr int kHeight = (Bytes == 64 ? 8 : 4) / kRealsPerScalar;
    constexpr int kWidth = std::min<int>(Width, 2 * Bytes / sizeof(T));
    int m = 0;
    for (; m + kHeight <= p.height; m += kHeight)
      for (int n = 0; n < Width; n += kWidth) tile<kHeight, kWidth, Bytes>(p, m, n);
    for (; m < p.height; ++m)
      for (int n = 0; n < Width; n += kWidth) tile<1, kWidth, Bytes>(p, m, n);
  }

  // Where a row is one register, loading an entry of a for each multiplication would halve the rate. So these two load
  // the entries in pairs, for the even and the odd lanes, and use each pair twice: the second time with the
  // neighbouring lanes of b exchanged.
  template <int Width, int Bytes>
  static GAMBLET_INLINE void gram_by_pairs(const Product<T>& p) {
    constexpr int kPairs = std::min(AWidth, Bytes / 4) / 2;
    for (int m = 0; m < AWidth; m += 2 * kPairs) {
      Pairs<Width> straight[kPairs] = {};
      Pairs<Width> crossed[kPairs] = {};
      NextChunk next(p.a, at(AWidth + m, p.depth));
      for (int k = 0; k < p.depth; ++k) {
        const auto row = Pairs<Width>::load(p.b + at(k, p.b_stride));
        next.fetch<2 * kPairs>();
#pragma GCC unroll 8
        for (int r = 0; r < kPairs; ++r) {
          straight[r].add(p.a.data + at(k, AWidth, m + 2 * r), row);
          crossed[r].add(p.a.data + at(k, AWidth, m + 2 * r), row.exchanged());
        }
      }
#pragma GCC unroll 8
      for (int r = 0; r < kPairs; ++r) {
        straight[r].with_odd_of(crossed[r].exchanged()).add_to(p.c + at(m + 2 * r, p.c_stride));
        crossed[r].exchanged().with_odd_of(straight[r]).add_to(p.c + at(m + 2 * r + 1, p.c_stride));
      }
    }
  }

  template <int Width, int Bytes>
  static GAMBLET_INLINE void combine_by_pairs(const Product<T>& p) {
    Pairs<Width> of_straight[AWidth / 2];
    Pairs<Width> of_crossed[AWidth / 2];
#pragma GCC unroll 8
    for (int k = 0; k < AWidth / 2; ++k) {
      const auto first = Pairs<Width>::load(p.b + at(2 * k, p.b_stride));
      const auto second = Pairs<Width>::load(p.b + at(2 * k + 1, p.b_stride));
      of_straight[k] = first.with_odd_of(second);
      of_crossed[k] = second.with_odd_of(first).exchanged();
    }
    NextChunk next(p.a, at(p.height, AWidth));
    for (int m = 0; m < p.height; ++m) {
      Pairs<Width> straight = p.add ? Pairs<Width>::load(p.c + at(m, p.c_stride)) : Pairs<Width>{};
      Pairs<Width> crossed = {};
      next.fetch<AWidth>();
#pragma GCC unroll 8
      for (int k = 0; k < AWidth / 2; ++k) {
        straight.add(p.a.data + at(m, AWidth, 2 * k), of_straight[k]);
        crossed.add(p.a.data + at(m, AWidth, 2 * k), of_crossed[k]);
      }
      straight.plus(crossed.exchanged()).store(p.c + at(m, p.c_stride));
    }
  }

  template <int Width, int Bytes>
  static GAMBLET_INLINE void run(Product<T> p) {
    if constexpr (!std::is_same_v<T, float> || AWidth == 1 || Width == 1 || Width * sizeof(T) > Bytes) {
      tiles<Width, Bytes>(p);
    } else if constexpr (Adjoint) {
      gram_by_pairs<Width, Bytes>(p);
    } else {
      combine_by_pairs<Width, Bytes>(p);
    }
  }
};

template <bool Adjoint, class T>
void run_product(int a_width, int width, const Product<T>& product) {
  if (a_width == 1) return simd::run<TiledProduct<T, 1, Adjoint>>(width, product);
  if (a_width == 8) return simd::run<TiledProduct<T, 8, Adjoint>>(width, product);
  simd::run<TiledProduct<T, 16, Adjoint>>(width, product);
}

}  // namespace

template <class T>
void add_gram(int rows, ChunkOf<T> left, ChunkOf<T> right, T* gram, int stride) {
  run_product<true, T>(left.width, right.width, {left.width, rows, left, right.data, right.width, gram, stride, true});
}

template <class T>
void combine(int rows, ChunkOf<T> source, const T* coefficients, int stride, T* target, int width, bool add) {
  run_product<false, T>(source.width, width, {rows, source.width, source, coefficients, stride, target, width, add});
}

template void add_gram(int, Chunk, Chunk, Scalar*, int);
template void add_gram(int, ChunkOf<Single>, ChunkOf<Single>, Single*, int);
template void combine(int, Chunk, const Scalar*, int, Scalar*, int, bool);
template void combine(int, ChunkOf<Single>, const Single*, int, Single*, int, bool);

}  // namespace gamblet
