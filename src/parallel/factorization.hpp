// A sparse factorization of a Hermitian positive definite matrix, by one of the solvers that PETSc has.
#pragma once

#include <cstdint>
#include <vector>

#include "parallel/matrix.hpp"

namespace gamblet {

// MUMPS works on all ranks, and the others on rank 0.
enum class Package : std::uint8_t { kCholmod, kMumps, kPetsc };

// The best of this build for a matrix that one rank can hold, or for one that should stay distributed.
Package best_package(bool distributed);
const char* name_of(Package package);

struct FactorOptions {
  Package package = best_package(false);
  std::vector<PetscInt> order = {};  // of the rows, on rank 0; empty to leave that to the package
};

// All members are collective.
class Factorization {
 public:
  // Of a + diag(lift), with all rows on rank 0 unless the package is MUMPS.
  Factorization(const Matrix& a, const Array<double>& lift, const FactorOptions& options);

  // False if the factorization showed a negative pivot. The LU factors of complex matrices show none.
  bool is_definite() const { return definite_; }
  // In place.
  void solve(Dense& x) const;

 private:
  void factorize_by_cholmod(const Matrix& a, const Array<double>& lift, IS order);
  void factorize_by_mumps(Mat mat);
  void factorize_by_petsc(Mat mat, IS order);

  Handle<Mat> factors_;  // null on ranks that take no part
  bool definite_ = true;
  mutable Array<Scalar> loads_;
};

}  // namespace gamblet
