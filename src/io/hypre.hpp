// hypre's IJ format: a file for each rank, named NAME.00000 and so on. Each has its first and last row and column, and
// then triplets.
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

bool is_hypre(TextFile& file);

// The files that exist beside a first one, in the order of their ranks. None for any other name.
std::vector<std::string> further_parts(const std::string& path);

// From the first file, which has this path, and those.
Entries read_hypre(TextFile file, const std::string& path);

}  // namespace gamblet
