// The Matrix Market format.
#pragma once

#include "io/byte_file.hpp"
#include "io/entries.hpp"

namespace gamblet {

// Both triangles of a symmetric or Hermitian matrix are filled in. Memory grows only with what the file really holds.
Entries read_matrix_market(ByteFile bytes);

}  // namespace gamblet
