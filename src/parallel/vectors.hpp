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

inline Handle<Vec> times(Mat a, Vec x) {
  Handle<Vec> y;
  check(MatCreateVecs(a, nullptr, y.out()));
  check(MatMult(a, x, y));
  return y;
}

}  // namespace gamblet
