// A matrix with no header, an entry a line, as CalculiX, Abaqus and MATLAB export it. A line has one of
//   row, column
//   row, column, value
//   row, column, real part, imaginary part
//   node, component, node, component, value
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

// A lone triangle stays one, since its blocks depend on the base and the size, which may be open.
Entries read_triplets(TextFile file);

}  // namespace gamblet
