#include "parallel/aij.hpp"

#include <cstring>

namespace gamblet {
namespace {

// A parallel matrix keeps the columns of other ranks apart, where we keep them in the same rows.
Mat own_block(Mat mat) {
  if (mat == nullptr || has_type(mat, MATSEQAIJ)) return mat;
  Mat own = nullptr;
  if (has_type(mat, MATMPIAIJ)) check(MatMPIAIJGetSeqAIJ(mat, &own, nullptr, nullptr));
  return own;
}

template <class T, class Theirs>
void borrow_if_equal(Array<T>& ours, const Theirs* theirs) {
  if constexpr (std::is_same_v<T, Theirs>)
    if (!ours.empty() && std::memcmp(ours.data(), theirs, ours.size() * sizeof(T)) == 0)
      ours = borrowed_array(theirs, ours.size());
}

template <class T>
void own_again(Array<T>& array) {
  if (array.get_allocator().borrowed == nullptr) return;
  Array<T> own(array.size());
  std::copy(array.begin(), array.end(), own.begin());
  array = std::move(own);
}

}  // namespace

AijArrays::AijArrays(Mat mat) : mat_(mat) {
  if (mat_ == nullptr) return;
  check(MatGetRowIJ(mat_, 0, PETSC_FALSE, PETSC_FALSE, &rows_, &start_, &column_, &done_));
  check(MatSeqAIJGetArrayRead(mat_, &value_));
}

AijArrays::~AijArrays() {
  if (mat_ == nullptr) return;
  static_cast<void>(MatSeqAIJRestoreArrayRead(mat_, &value_));
  static_cast<void>(MatRestoreRowIJ(mat_, 0, PETSC_FALSE, PETSC_FALSE, &rows_, &start_, &column_, &done_));
}

// Those who share the copy see the same entries throughout.
Loan::Loan(const SharedMatrix& copy, Mat original)
    : copy_(std::const_pointer_cast<Matrix>(copy)), original_(copy ? own_block(original) : nullptr) {
  if (!copy_ || original_.entries() != copy_->local.entries()) return;
  borrow_if_equal(copy_->local.column, original_.column());
  borrow_if_equal(copy_->local.value, original_.value());
}

Loan::~Loan() {
  if (!copy_) return;
  own_again(copy_->local.column);
  own_again(copy_->local.value);
}

}  // namespace gamblet
