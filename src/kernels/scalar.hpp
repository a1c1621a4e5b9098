// The number types, which follow PETSc's configuration.
#pragma once

#include <petscconf.h>

#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>

#if !defined(PETSC_USE_REAL_DOUBLE)
#error "Gamblet needs a PETSc built in double precision"
#endif

namespace gamblet {

#if defined(PETSC_USE_COMPLEX)
using Scalar = std::complex<double>;
using Single = std::complex<float>;
inline constexpr bool kComplex = true;
#else
using Scalar = double;
using Single = float;
inline constexpr bool kComplex = false;
#endif
inline constexpr int kRealsPerScalar = kComplex ? 2 : 1;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// std::conj would turn a real number into a complex one.
template <class T>
T conjugate(T x) {
  return x;
}
template <class T>
std::complex<T> conjugate(std::complex<T> x) {
  return std::conj(x);
}

// A real build keeps the real part.
inline Scalar to_scalar(std::complex<double> x) {
#if defined(PETSC_USE_COMPLEX)
  return x;
#else
  return x.real();
#endif
}

inline double abs_squared(Scalar x) {
  return std::real(conjugate(x) * x);
}

// std::abs guards against an overflow of the squares at several times the cost, which only extreme numbers need.
inline double magnitude_of(Scalar x) {
  const double square = abs_squared(x);
  return kComplex && std::isnormal(square) ? std::sqrt(square) : std::abs(x);
}

template <class To, class From>
To same_bits(From x) {
  To result{};
  std::memcpy(&result, &x, sizeof x);
  return result;
}

inline std::uint64_t mixed_bits(std::uint64_t index, std::uint64_t stream) {
  std::uint64_t z = (index + 1) * 0x9E3779B97F4A7C15ULL + stream * 0xD1B54A32D192ED03ULL;
  z = (z ^ (z >> 32)) * 0xD6E8FEB86659FD93ULL;
  return (z ^ (z >> 32)) * 0xD6E8FEB86659FD93ULL;
}

// A number in [-1, 1) that depends on its arguments alone, and so not on the partition or on earlier calls.
inline double hashed_uniform(std::uint64_t index, std::uint64_t stream) {
  return static_cast<double>(static_cast<std::int64_t>(mixed_bits(index, stream))) * 0x1p-63;
}

}  // namespace gamblet
