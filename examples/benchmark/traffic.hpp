// Counts what this process sends, through MPI's profiling interface.
#pragma once

#include <array>

namespace gamblet {

// Point-to-point messages, their bytes, and collective operations, since the program began.
using Traffic = std::array<double, 3>;
Traffic traffic_so_far();

}  // namespace gamblet
