// The Matrix Market format.
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

bool is_matrix_market(TextFile& file);

// Both triangles of a symmetric or Hermitian matrix are filled in. Memory grows only with what the file really holds.
Entries read_matrix_market(TextFile file);

}  // namespace gamblet
