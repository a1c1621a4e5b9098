// From PETSc's matrices and vectors to ours, and back. All are collective, and leave their arguments untouched.
#pragma once

#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

Layout layout_of(Mat mat);

// False for a shell, whose entries cannot be read.
bool has_entries(Mat mat);

// A copy without stored zeros. Refuses a matrix that is not finite, under the given name.
Matrix import_matrix(Mat mat, const char* name);
Matrix import_square_matrix(Mat mat, const char* name);

// An AIJ copy.
Handle<Mat> export_matrix(const Matrix& a);

void require_layout(Vec vector, const Layout& layout);

// The vectors as columns.
Dense import_vectors(const Layout& layout, const std::vector<Vec>& vectors);

}  // namespace gamblet
