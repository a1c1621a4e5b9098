// A sparse factorization, by one of the solvers that PETSc has.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "parallel/cholmod.hpp"
#include "parallel/matrix.hpp"

namespace gamblet {

// MUMPS works on all ranks, and the others on rank 0.
enum class Package : std::uint8_t { kSuiteSparse, kMumps, kPetsc };

// The best of this build for a matrix that one rank can hold, or for one that should stay distributed.
Package best_package(bool distributed);

// Whether it must keep both triangles.
bool is_lu(Package package, bool is_general);

// Thrown by all ranks together.
class FactorFailed : public Error {
 public:
  FactorFailed();
};

struct FactorOptions {
  Package package = best_package(false);
  std::vector<PetscInt> order = {};  // of the rows, on rank 0; empty to leave that to the package
  bool is_general = false;           // LU factors, for a matrix that need not be Hermitian or definite
  bool may_round = false;            // to single precision, for solves that need not be linear

  const char* method() const;
};

// The packages that PETSc calls read their options under the prefix of the solver that was called, and then "gamblet_".
// All members are collective.
class Factorization {
 public:
  // Of a + diag(lift), with all rows on rank 0 unless the package is MUMPS.
  Factorization(const Matrix& a, const Array<double>& lift, const FactorOptions& options);

  // False if the factorization showed a negative pivot. LU factors, which complex matrices may get too, show only a
  // zero.
  bool is_definite() const { return definite_; }
  // Null for another package, or on a rank that takes no part.
  CholmodFactor* cholmod() { return cholmod_ ? &*cholmod_ : nullptr; }
  const CholmodFactor* cholmod() const { return cholmod_ ? &*cholmod_ : nullptr; }
  // In place.
  void solve(Dense& x) const;

 private:
  void factorize(const Matrix& a, const Array<double>& lift, const FactorOptions& options);

  std::optional<CholmodFactor> cholmod_;
  Handle<Mat> factors_;  // instead; neither on ranks that take no part
  bool definite_ = true;
  mutable Array<Scalar> loads_;
};

// Collective, for a Hermitian matrix; nothing if it is singular or the factorization fails. Without MUMPS and real
// scalars it is slow, and does not pivot.
std::optional<PetscInt> count_negative_eigenvalues(const Matrix& a);
bool has_fast_inertia();

}  // namespace gamblet
