// A matrix as a file holds it.
#pragma once

#include <petscsys.h>

#include <complex>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "kernels/scalar.hpp"

namespace gamblet {

inline constexpr const char* kComplexEntryMessage = "an entry is complex, but this PETSc is built for real numbers";

// Zero-based. Repeated entries add up.
struct Entries {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::vector<PetscInt> row;
  std::vector<PetscInt> column;
  std::vector<Scalar> value;
  std::vector<std::string> assumptions;  // what the file left open, and the user should hear of

  static bool is_valid_size(std::int64_t size) { return size >= 1 && size <= std::numeric_limits<PetscInt>::max(); }

  // Returns false for a complex number that a Scalar cannot hold.
  bool add(std::int64_t i, std::int64_t j, std::complex<double> x) {
    row.push_back(static_cast<PetscInt>(i));
    column.push_back(static_cast<PetscInt>(j));
    value.push_back(to_scalar(x));
    return kComplex || x.imag() == 0;
  }

  // If the entries are one triangle of a Hermitian matrix, adds the other and returns true. The blocks on the diagonal
  // may be whole, as SBAIJ has them.
  bool complete_triangle();
};

}  // namespace gamblet
