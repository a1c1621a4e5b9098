#include "parallel/aij.hpp"

namespace gamblet {
namespace {

// A parallel matrix keeps the columns of other ranks apart, where we keep them in the same rows.
Mat own_block(Mat mat) {
  if (mat == nullptr || has_type(mat, MATSEQAIJ)) return mat;
  Mat own = nullptr;
  if (has_type(mat, MATMPIAIJ)) check(MatMPIAIJGetSeqAIJ(mat, &own, nullptr, nullptr));
  return own;
}

// Those who share the copy see the same entries throughout a loan, so it stays constant to them.
std::shared_ptr<Matrix> if_alike(const SharedMatrix& copy, const AijArrays& original) {
  const bool is_alike = copy && original.entries() > 0 && original.entries() == copy->local.entries();
  return is_alike ? std::const_pointer_cast<Matrix>(copy) : nullptr;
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

Loan::Loan(const SharedMatrix& copy, Mat original)
    : original_(own_block(original)),
      copy_(if_alike(copy, original_)),
      columns_(copy_ ? &copy_->local.column : nullptr, original_.column()),
      values_(copy_ ? &copy_->local.value : nullptr, original_.value()) {}

}  // namespace gamblet
