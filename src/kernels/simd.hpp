// One source for all instruction sets. A kernel is a struct with an inlined `run<Width, RegisterBytes>`; it is
// compiled once inside each of the entry points below, so no code for a wider set can leak into a narrower one.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "kernels/isa.hpp"

#define GAMBLET_INLINE inline __attribute__((always_inline))

namespace gamblet::simd {

// Into the second-level cache. The address need not exist.
GAMBLET_INLINE void prefetch(const void* base, std::ptrdiff_t bytes) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): pointer arithmetic must not leave the array
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::intptr_t>(base) + bytes), 0, 2);
}

// Two chunks of the widest panel.
inline constexpr int kRowsAhead = 128;

// A row of a panel, some rows on. A single vector is left to the processor.
template <int Width, class T>
GAMBLET_INLINE void prefetch_row(const T* row, std::ptrdiff_t rows_on) {
  constexpr std::ptrdiff_t kBytes = Width * sizeof(T);
  for (std::ptrdiff_t line = 0; line < kBytes && Width > 1; line += 64) prefetch(row, rows_on * kBytes + line);
}

template <class T, int Lanes>
struct Register {
  using Type __attribute__((vector_size(Lanes * sizeof(T)))) = T;
};
template <class T>
struct Register<T, 1> {
  using Type = T;
};

// Width consecutive numbers, held in registers. Complex ones are pairs of reals there.
template <class T, int Width, int RegisterBytes>
class Row {
 public:
  GAMBLET_INLINE void clear() {
    for (int r = 0; r < kRegisters; ++r) part_[r] = Part{};
  }
  GAMBLET_INLINE void load(const T* x) {
    for (int r = 0; r < kRegisters; ++r, x += kNumbers) read(part_[r], x);
  }
  GAMBLET_INLINE void store(T* x) const {
    for (int r = 0; r < kRegisters; ++r, x += kNumbers) {
      const Part part = part_[r];
      std::memcpy(static_cast<void*>(x), &part, sizeof part);
    }
  }
  // From and to another precision.
  template <class Other>
  GAMBLET_INLINE void load(const Other* x) {
    for (int r = 0; r < kRegisters; ++r, x += kNumbers) {
      decltype(std::real(Other())) lanes[kLanes];
      std::memcpy(lanes, x, sizeof lanes);
      convert(lanes, part_[r], std::make_integer_sequence<int, kLanes>());
    }
  }
  template <class Other>
  GAMBLET_INLINE void store(Other* x) const {
    for (int r = 0; r < kRegisters; ++r, x += kNumbers) {
      using OtherPart = typename Register<decltype(std::real(Other())), kLanes>::Type;
      OtherPart part;
      if constexpr (kLanes > 1) {
        part = __builtin_convertvector(part_[r], OtherPart);
      } else {
        part = static_cast<OtherPart>(part_[r]);
      }
      std::memcpy(static_cast<void*>(x), &part, sizeof part);
    }
  }
  GAMBLET_INLINE void load(double factor, const T* x) {
    load(x);
    for (int r = 0; r < kRegisters; ++r) part_[r] *= static_cast<Real>(factor);
  }
  // x in the numbers that have this key, and zero in the others. In double precision only.
  GAMBLET_INLINE void select(T x, const int* keys, int key) {
    for (int r = 0; r < kRegisters; ++r, keys += kNumbers)
      select(x, keys, key, part_[r], std::make_integer_sequence<int, kLanes>());
  }
  GAMBLET_INLINE void add(T factor, const Row& x) {
    add_scaled(std::real(factor), x);
    add_times_i(std::imag(factor), x);
  }
  GAMBLET_INLINE void add_scaled(decltype(std::real(T())) factor, const Row& x) {
    for (int r = 0; r < kRegisters; ++r) part_[r] += factor * x.part_[r];
  }
  // Many entries of a complex matrix are real, as in a mass matrix or away from a Bloch boundary.
  GAMBLET_INLINE void add_times_i([[maybe_unused]] decltype(std::real(T())) factor, [[maybe_unused]] const Row& x) {
    if constexpr (kIsComplex)
      if (kRegisters == 1 || factor != 0) add_exchanged(factor, x, std::make_integer_sequence<int, kLanes>());
  }
  template <class Stored>
  GAMBLET_INLINE void add(T factor, const Stored* x) {
    Row row;
    row.load(x);
    add(factor, row);
  }
  GAMBLET_INLINE void add_by_lanes(double factor, const T* x, const T* y) {
    Row first;
    Row second;
    first.load(factor, x);
    second.load(y);
    for (int r = 0; r < kRegisters; ++r) part_[r] += first.part_[r] * second.part_[r];
  }
  GAMBLET_INLINE void subtract(T factor, const T* x) {
    Row row;
    row.load(x);
    for (int r = 0; r < kRegisters; ++r) part_[r] -= std::real(factor) * row.part_[r];
    add_times_i(-std::imag(factor), row);
  }

 private:
  using Real = decltype(std::real(T()));
  static constexpr bool kIsComplex = !std::is_same_v<T, Real>;
  static constexpr int kNumbers = std::min<int>(Width, RegisterBytes / sizeof(T));
  static constexpr int kLanes = kIsComplex ? 2 * kNumbers : kNumbers;
  static constexpr int kRegisters = Width / kNumbers;
  using Part = typename Register<Real, kLanes>::Type;

  static GAMBLET_INLINE void read(Part& target, const T* x) {
    Part part;
    std::memcpy(static_cast<void*>(&part), x, sizeof part);
    target = part;
  }

  // GCC makes one instruction of this, and three of __builtin_convertvector.
  template <class Other, int... Lane>
  static GAMBLET_INLINE void convert(const Other* lanes, Part& target, std::integer_sequence<int, Lane...> /*lanes*/) {
    target = Part{static_cast<Real>(lanes[Lane])...};
  }

  template <int... Lane>
  static GAMBLET_INLINE void select(T x, const int* keys, std::int64_t key, Part& target,
                                    std::integer_sequence<int, Lane...> /*lanes*/) {
    const typename Register<std::int64_t, kLanes>::Type lanes{keys[Lane * kNumbers / kLanes]...};
    target = lanes == key ? Part{(kIsComplex && Lane % 2 == 1 ? std::imag(x) : std::real(x))...} : Part{};
  }

  template <int... Lane>
  GAMBLET_INLINE void add_exchanged(Real factor, const Row& x, std::integer_sequence<int, Lane...> /*lanes*/) {
    const Part factors = factor * Part{Real(Lane % 2 == 0 ? -1 : 1)...};
    for (int r = 0; r < kRegisters; ++r) part_[r] += factors * Part{x.part_[r][Lane ^ 1]...};
  }

  Part part_[kRegisters];
};

template <class Kernel, int Width, class... Arguments>
__attribute__((noinline)) void run_portable(Arguments... arguments) {
  Kernel::template run<Width, 16>(arguments...);
}

#if defined(__x86_64__)
template <class Kernel, int Width, class... Arguments>
__attribute__((target("avx2,fma"))) void run_avx2(Arguments... arguments) {
  Kernel::template run<Width, 32>(arguments...);
}

template <class Kernel, int Width, class... Arguments>
__attribute__((target("avx512f,avx512vl,avx2,fma"))) void run_avx512(Arguments... arguments) {
  Kernel::template run<Width, 64>(arguments...);
}
#endif

template <class Kernel, int Width, class... Arguments>
void run_at_width(Arguments... arguments) {
#if defined(__x86_64__)
  if (active_isa() == Isa::kAvx512) return run_avx512<Kernel, Width>(arguments...);
  if (active_isa() == Isa::kAvx2) return run_avx2<Kernel, Width>(arguments...);
#endif
  run_portable<Kernel, Width>(arguments...);
}

// Runs a kernel on rows of a width that panel_width() gives.
template <class Kernel, class... Arguments>
void run(int width, Arguments... arguments) {
  if (width == 1) return run_at_width<Kernel, 1>(arguments...);
  if (width == 8) return run_at_width<Kernel, 8>(arguments...);
  if (width == 16) return run_at_width<Kernel, 16>(arguments...);
  throw std::logic_error("no kernel for this panel width");
}

}  // namespace gamblet::simd
