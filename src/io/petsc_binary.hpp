// PETSc's binary format for matrices. MatLoad trusts a file's sizes and indices, and takes only its own index and
// scalar types; this checks them, and takes any.
#pragma once

#include "io/byte_file.hpp"
#include "io/entries.hpp"

namespace gamblet {

bool is_petsc_binary(ByteFile& bytes);

// The first object of the file, which must be a matrix. The file does not record its scalar type. That is the given
// one, such as real-float32, or else the one that its size and content suggest.
Entries read_petsc_binary(ByteFile bytes, const std::string& scalar_type = "");

}  // namespace gamblet
