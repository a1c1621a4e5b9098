// Functions on a grid, for pictures.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "models/grid.hpp"

namespace gamblet::models {

using Fields = std::vector<std::pair<std::string, Handle<Vec>>>;

// Collective. Writes the coefficient and the fields to stem.vts for ParaView, and in the same order to stem.bin as
// PETSc binary vectors with x fastest. PETSc writes no VTK for complex scalars.
void write_fields(const std::string& stem, const Model& model, const Fields& fields);

}  // namespace gamblet::models
