// From PETSc's matrices and vectors to ours, and back. All are collective, and leave their arguments untouched.
#pragma once

#include <functional>
#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

// Tells whether a PETSc matrix is still the one that something was made from.
struct Fingerprint {
  explicit Fingerprint(Mat mat = nullptr);
  bool operator==(const Fingerprint& other) const { return id == other.id && state == other.state; }

  PetscObjectId id = 0;
  PetscObjectState state = 0;
};

Layout layout_of(Mat mat);

inline constexpr const char* kNoEntries =
    " has no entries to build gamblets from. Supply an assembled preconditioning matrix, as the last argument of "
    "KSPSetOperators() or by STSetPreconditionerMat()";

// False for a shell, whose entries cannot be read.
bool has_entries(Mat mat);

// kInPlace reads PETSc's own arrays where a copy would equal them. Then nothing may write to the matrix's entries, and
// within the same call it must end or pass to a MatrixView.
enum class Import : std::uint8_t { kCopy, kInPlace };

// A copy without stored zeros. Refuses a matrix that is not finite, under the given name.
Matrix import_matrix(Mat mat, const char* name, Import import = Import::kCopy);
Matrix import_square_matrix(Mat mat, const char* name, Import import = Import::kCopy);

// An AIJ copy.
Handle<Mat> export_matrix(const Matrix& a);

void require_layout(Vec vector, const Layout& layout);

// The vectors as columns.
Dense import_vectors(const Layout& layout, const std::vector<Vec>& vectors);

// An operation on the vectors of a square matrix, applied to each column of a panel. The result may be the argument.
void apply_by_columns(Mat mat, const Panel& x, Panel& y, const std::function<void(Vec in, Vec out)>& operation);

}  // namespace gamblet
