#include "kernels/isa.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace gamblet {

#if defined(__x86_64__)

Isa best_isa() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Isa::kPortable;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? Isa::kAvx512 : Isa::kAvx2;
}

FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) {
  constexpr unsigned kFlushResultsAndInputs = 0x8040;
  _mm_setcsr(saved_ | kFlushResultsAndInputs);
}

FlushSubnormals::~FlushSubnormals() {
  _mm_setcsr(saved_);
}

#else

Isa best_isa() {
  return Isa::kPortable;
}
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;

#endif

Isa& active_isa() {
  static Isa isa = best_isa();
  return isa;
}

const char* name_of(Isa isa) {
  if (isa == Isa::kAvx512) return "AVX-512";
  return isa == Isa::kAvx2 ? "AVX2" : "portable";
}

}  // namespace gamblet
