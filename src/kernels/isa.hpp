// The choice of instruction set, made at run time.
#pragma once

#include <cstdint>

namespace gamblet {

enum class Isa : std::uint8_t { kPortable, kAvx2, kAvx512 };

// The widest set that this processor runs.
Isa best_isa();
// The set that the kernels use: the best one, unless a test or benchmark assigns a narrower one.
Isa& active_isa();
const char* name_of(Isa isa);

// While one lives, subnormal numbers count as zero. The tails of localized vectors are full of them in single
// precision, and some processors take a hundred times longer over each.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace gamblet
