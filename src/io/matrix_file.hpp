// A matrix from a file of any format that we know, told by its content.
#pragma once

#include "io/entries.hpp"

namespace gamblet {

// The scalar type is that of a PETSc binary file; see read_petsc_binary().
Entries read_matrix(const std::string& path, const std::string& scalar_type = "");

}  // namespace gamblet
