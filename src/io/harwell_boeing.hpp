// The Harwell-Boeing format, and its successor Rutherford-Boeing: compressed columns in Fortran's fixed fields.
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

bool is_harwell_boeing(TextFile& file);

// Both triangles are filled in, and right-hand sides are left unread.
Entries read_harwell_boeing(TextFile file);

}  // namespace gamblet
