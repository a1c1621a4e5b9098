// Short forms of PETSc's calls on matrices and vectors.
#pragma once

#include "parallel/handle.hpp"

namespace gamblet {

inline PetscInt rows_of(Mat mat) {
  PetscInt rows = 0;
  check(MatGetSize(mat, &rows, nullptr));
  return rows;
}

// A vector of the same layout, without the values.
inline Handle<Vec> like(Vec x) {
  Handle<Vec> y;
  check(VecDuplicate(x, y.out()));
  return y;
}

// A sequential copy, which is empty on the other ranks.
inline Handle<Vec> on_first_rank(Vec x) {
  Handle<VecScatter> gather;
  Handle<Vec> whole;
  check(VecScatterCreateToZero(x, gather.out(), whole.out()));
  check(VecScatterBegin(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(gather, x, whole, INSERT_VALUES, SCATTER_FORWARD));
  return whole;
}

inline Handle<Vec> times(Mat a, Vec x) {
  Handle<Vec> y;
  check(MatCreateVecs(a, nullptr, y.out()));
  check(MatMult(a, x, y));
  return y;
}

}  // namespace gamblet
