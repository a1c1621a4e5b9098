#include "parallel/aij.hpp"

namespace gamblet {
namespace {

// Those who share the copy see the same entries throughout a view, so it stays constant to them.
template <class T>
std::shared_ptr<Array<T>> part_of(const SharedMatrix& copy, Array<T> Csr::*part) {
  if (!copy) return nullptr;
  return {copy, &(std::const_pointer_cast<Matrix>(copy)->local.*part)};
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

// A parallel matrix keeps the columns of other ranks apart, where we keep them in the same rows.
Mat own_block(Mat mat) {
  if (mat == nullptr || has_type(mat, MATSEQAIJ)) return mat;
  Mat own = nullptr;
  if (has_type(mat, MATMPIAIJ)) check(MatMPIAIJGetSeqAIJ(mat, &own, nullptr, nullptr));
  return own;
}

MatrixView::MatrixView(const SharedMatrix& copy, Mat original)
    : whole_(original),
      fingerprint_(original),
      original_(own_block(original)),
      columns_(part_of(copy, &Csr::column), original_.column(), common_entries(copy)),
      values_(part_of(copy, &Csr::value), original_.value(), common_entries(copy)) {}

bool MatrixView::is_intact() const {
  if (!columns_.is_open() && !values_.is_open()) return true;
  PetscBool is_assembled = PETSC_TRUE;
  check(MatAssembled(whole_, &is_assembled));
  return is_assembled == PETSC_TRUE && Fingerprint(whole_) == fingerprint_;
}

// Zero if the two differ in that.
std::size_t MatrixView::common_entries(const SharedMatrix& copy) const {
  return copy && copy->local.entries() == original_.entries() ? original_.entries() : 0;
}

}  // namespace gamblet
