// PETSc's own storage of a sequential AIJ matrix, read in place. Nothing here is collective.
#pragma once

#include <algorithm>
#include <cstring>

#include "parallel/convert.hpp"

namespace gamblet {

// The arrays of such a matrix, for as long as this lives. A null matrix has no entries.
class AijArrays {
 public:
  explicit AijArrays(Mat mat);
  ~AijArrays();
  AijArrays(const AijArrays&) = delete;
  AijArrays& operator=(const AijArrays&) = delete;

  PetscInt rows() const { return rows_; }
  std::int64_t entries() const { return mat_ != nullptr ? start_[rows_] : 0; }
  const PetscInt* start() const { return start_; }
  const PetscInt* column() const { return column_; }
  const PetscScalar* value() const { return value_; }

 private:
  Mat mat_;
  PetscInt rows_ = 0;
  const PetscInt* start_ = nullptr;
  const PetscInt* column_ = nullptr;
  const PetscScalar* value_ = nullptr;
  PetscBool done_ = PETSC_FALSE;
};

// The sequential AIJ matrix in which PETSc keeps this rank's own columns, or null for other formats.
Mat own_block(Mat mat);

// While this lives, an array that equals someone else's has no memory, and reads theirs. It is then left empty, unless
// end() has filled it again.
template <class T>
class ArrayView {
 public:
  template <class Theirs>
  ArrayView(const std::shared_ptr<Array<T>>& ours, const Theirs* theirs, std::size_t count) {
    if constexpr (std::is_same_v<T, Theirs>) {
      if (!ours || count == 0) return;
      if (!is_view(*ours) && !ours->empty() && std::memcmp(ours->data(), theirs, count * sizeof(T)) != 0) return;
      ours_ = ours;
      *ours = array_view(theirs, count);
    }
  }
  ~ArrayView() {
    if (const std::shared_ptr<Array<T>> ours = ours_.lock()) *ours = Array<T>();
  }
  ArrayView(const ArrayView&) = delete;
  ArrayView& operator=(const ArrayView&) = delete;

  bool is_open() const { return !ours_.expired(); }
  void end() {
    if (const std::shared_ptr<Array<T>> ours = ours_.lock()) *ours = Array<T>(*ours);
    ours_.reset();
  }

 private:
  std::weak_ptr<Array<T>> ours_;
};

// While this lives, our copy of a matrix reads PETSc's arrays where they equal its own. That takes a matrix on one rank
// without stored zeros. The program may change its matrix between two calls, so a view must not outlive the call that
// began it. It takes over arrays that were imported in place. Either argument may be null.
class MatrixView {
 public:
  MatrixView(const SharedMatrix& copy, Mat original);

  // For when the program has had control: false if it has changed what the copy reads.
  bool is_intact() const;
  // Gives the copy its own entries again. Without this, it serves only in further views of the unchanged original.
  void end() {
    columns_.end();
    values_.end();
  }

 private:
  std::size_t common_entries(const SharedMatrix& copy) const;

  Mat whole_;
  Fingerprint fingerprint_;
  AijArrays original_;
  ArrayView<int> columns_;
  ArrayView<Scalar> values_;
};

}  // namespace gamblet
