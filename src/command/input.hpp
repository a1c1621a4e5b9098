// Matrices from files.
#pragma once

#include <petscmat.h>

#include <string>
#include <vector>

#include "io/entries.hpp"
#include "parallel/handle.hpp"

namespace gamblet {

struct Operators {
  Handle<Mat> a;
  Handle<Mat> b;
  std::vector<Entries::Label> labels;  // on rank 0, where the files have them
};

// Collective. Square matrices of one size from files, which rank 0 reads; or those of a graph, under -laplacian. B's
// path may be empty.
Operators load_operators(const std::string& a_path, const std::string& b_path);

// The file of a matrix and those that are read with it, whether or not they exist. None for an empty path.
std::vector<std::string> files_of_matrix(const std::string& path);

// Collective.
bool is_hermitian(Mat mat);

}  // namespace gamblet
