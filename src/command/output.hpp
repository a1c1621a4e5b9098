// Eigenpairs to files. All are collective.
#pragma once

#include <slepceps.h>

#include <string>
#include <vector>

#include "io/eigenpairs.hpp"

namespace gamblet {

// Either may be empty.
struct OutputPaths {
  std::string values;   // CSV
  std::string vectors;  // a Matrix Market array with a column for each, or PETSc binary vectors in a row
};

// Fails before a long solve rather than after it: for a name that says another format, or a file that cannot be
// written.
void require_writable(const OutputPaths& paths);

// Neither file changes before both are complete.
void write_pairs(const OutputPaths& paths, EPS eps, const std::vector<FoundPair>& pairs, bool in_hertz);

}  // namespace gamblet
