// PETSc's own storage of a sequential AIJ matrix, read in place. Nothing here is collective.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

// The arrays of such a matrix, for as long as this lives. A null matrix has no entries.
class AijArrays {
 public:
  explicit AijArrays(Mat mat);
  ~AijArrays();
  AijArrays(const AijArrays&) = delete;
  AijArrays& operator=(const AijArrays&) = delete;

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

// While this lives, each array of our copy that equals PETSc's is freed, and PETSc's is read instead. That takes a
// matrix on one rank without stored zeros. The program may change its matrix between two calls, so a loan must end
// within the call that began it. Either argument may be null.
class Loan {
 public:
  Loan(const SharedMatrix& copy, Mat original);
  ~Loan();
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;

 private:
  std::shared_ptr<Matrix> copy_;
  AijArrays original_;
};

}  // namespace gamblet
