// The nested Haar partition into boxes, from positions on a grid or in space.
#pragma once

#include <array>

#include "transform/unknowns.hpp"

namespace gamblet {

using Position = std::array<std::int64_t, 3>;

// Collective: boxes of 2, 4, 8, ... nodes a side, labelled with x fastest, up to one box.
std::vector<Labels> nested_boxes(MPI_Comm comm, const std::vector<Position>& nodes, int node_size);

// Collective: positions on the uniform grid that spans the points and has about as many nodes.
std::vector<Position> positions_from_coordinates(MPI_Comm comm, int dimension, const std::vector<double>& coordinates);

}  // namespace gamblet
