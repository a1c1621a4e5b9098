// A graph as METIS and Chaco read it: the numbers of vertices and edges, and then a line of neighbours for each vertex.
#pragma once

#include "io/entries.hpp"
#include "io/text_file.hpp"

namespace gamblet {

bool is_metis(TextFile& file);

// The weights of the edges, which are one where the file has none.
Entries read_metis(TextFile file);

}  // namespace gamblet
