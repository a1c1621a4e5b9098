// What shapes a hierarchy.
#pragma once

#include <cstdint>

namespace gamblet {

// The automatic choice is the average for prescribed cells and for several smooth vectors, and else the point value.
enum class MeasurementKind : std::uint8_t { kAutomatic, kPoint, kAverage };

struct TransformOptions {
  MeasurementKind measurement = MeasurementKind::kAutomatic;
  int radius = 1;
  bool exact = false;
  bool reuse = false;  // keep what a later set-up on the same pattern needs

  bool is_default() const { return measurement == MeasurementKind::kAutomatic && radius == 1 && !exact; }
};

}  // namespace gamblet
