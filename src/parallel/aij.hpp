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

// What a view leaves of an array.
enum class Return : std::uint8_t {
  kFilled,
  kEmpty,  // for one that is read only during views, all of the same unchanged original
};

// While this lives, an array that equals someone else's has no memory, and reads theirs. It keeps its addresses, so
// that the end of the view cannot fail. That end fills it again, unless all its owners have let it go.
template <class T>
class ArrayView {
 public:
  template <class Theirs>
  ArrayView(const std::shared_ptr<Array<T>>& ours, const Theirs* theirs, std::size_t count, Return end) : end_(end) {
    if constexpr (std::is_same_v<T, Theirs>) {
      if (!ours || count == 0) return;
      if (is_view(*ours)) {
        *ours = Array<T>(count);
      } else if (!ours->empty() && std::memcmp(ours->data(), theirs, count * sizeof(T)) != 0) {
        return;
      }
      borrower_ = ours;
      vacant_ = std::exchange(*ours, array_view(theirs, count));
      vacate_bytes(vacant_.data(), 0, vacant_.capacity() * sizeof(T));
    }
  }
  ~ArrayView() {
    const std::shared_ptr<Array<T>> ours = borrower_.lock();
    if (!ours) return;
    if (end_ == Return::kFilled) std::copy(ours->begin(), ours->end(), vacant_.begin());
    *ours = end_ == Return::kFilled ? std::move(vacant_) : Array<T>();
  }
  // Returns whether there was a view, whose end now leaves the array empty.
  bool abandon() {
    end_ = Return::kEmpty;
    return !borrower_.expired();
  }
  ArrayView(const ArrayView&) = delete;
  ArrayView& operator=(const ArrayView&) = delete;

 private:
  std::weak_ptr<Array<T>> borrower_;
  Array<T> vacant_;
  Return end_;
};

// While this lives, our copy of a matrix reads PETSc's arrays where they equal its own. That takes a matrix on one rank
// without stored zeros. The program may change its matrix between two calls, so a view must end within the call that
// began it. It takes over arrays that were imported in place. Either argument may be null.
class MatrixView {
 public:
  MatrixView(const SharedMatrix& copy, Mat original, Return end = Return::kFilled);

  // For when the program has had control. If it has changed a matrix that is viewed, the copy is lost: then false.
  bool keep_if_intact();

 private:
  std::size_t common_entries(const SharedMatrix& copy) const;

  Mat whole_;
  Fingerprint fingerprint_;
  AijArrays original_;
  ArrayView<int> columns_;
  ArrayView<Scalar> values_;
};

}  // namespace gamblet
