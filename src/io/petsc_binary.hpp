// PETSc's binary format for matrices. MatLoad trusts a file's sizes and indices, and takes only its own index and
// scalar types; this checks them, and takes any.
#pragma once

#include "io/byte_file.hpp"
#include "io/entries.hpp"

namespace gamblet {

bool is_petsc_binary(ByteFile& bytes);

// The first object of the file, which must be a matrix.
Entries read_petsc_binary(ByteFile bytes);

}  // namespace gamblet
