// Eigenpairs to files. All are collective.
#pragma once

#include <slepceps.h>

#include <string>
#include <vector>

#include "io/eigenpairs.hpp"

namespace gamblet {

// Fails before a long solve rather than after it, and leaves the file as it is.
void require_writable(const std::string& path, const std::vector<std::string>& other_paths);

void write_values(const std::string& path, const std::vector<FoundPair>& pairs, bool in_hertz);

// A Matrix Market array with a column for each if the name ends in .mtx, and else PETSc binary vectors in a row.
void write_vectors(const std::string& path, EPS eps, PetscInt count);

}  // namespace gamblet
