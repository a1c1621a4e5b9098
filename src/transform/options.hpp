// What shapes a hierarchy.
#pragma once

#include <cstdint>

namespace gamblet {

// The automatic choice is the average for prescribed cells and for several smooth vectors, and else the point value.
enum class MeasurementKind : std::uint8_t { kAutomatic, kPoint, kAverage };

// What a set-up keeps of the last one on the same pattern.
enum class Reuse : std::uint8_t {
  kNothing,
  kWhileFit,  // all the gamblets while they fit the matrix, and then nothing
  kCells,     // the cells and patterns always, and each level's gamblets while they fit
};

struct TransformOptions {
  MeasurementKind measurement = MeasurementKind::kAutomatic;
  int radius = 1;
  bool exact = false;
  bool cholesky = false;
  Reuse reuse = Reuse::kWhileFit;
  bool is_general = false;  // the matrix need only have a positive diagonal, and not be Hermitian or definite

  bool uses_patches() const { return !exact && !cholesky; }
  // Rather than some of a system's nodes, whose values are point measurements and whose gamblets cover one ring.
  bool needs_cells() const { return measurement == MeasurementKind::kAverage || !uses_patches(); }
};

}  // namespace gamblet
