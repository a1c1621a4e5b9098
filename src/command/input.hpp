// Matrices from files.
#pragma once

#include <petscmat.h>

#include <string>

#include "parallel/handle.hpp"

namespace gamblet {

// Collective. A square matrix from a Matrix Market or PETSc binary file, which rank 0 reads.
Handle<Mat> load_matrix(const std::string& path);

// Collective.
bool is_hermitian(Mat mat);

}  // namespace gamblet
