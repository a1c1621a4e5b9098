// The DMIG cards of a Nastran punch or bulk data file, in small, large or free fields.
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

bool is_nastran(TextFile& file);

// The square matrices, with their names in lower case and their rows labelled by grid point and component.
std::vector<Entries> read_nastran(TextFile file);

}  // namespace gamblet
