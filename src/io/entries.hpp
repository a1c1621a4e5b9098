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
  using Label = std::pair<std::int64_t, std::int64_t>;
  // What the indices in the file count from. Triplets do not state it: they show it, or leave it open and are held as
  // if they counted from one.
  enum class Base : std::uint8_t { kStated, kZero, kOne, kOpen };

  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::vector<PetscInt> row = {};
  std::vector<PetscInt> column = {};
  std::vector<Scalar> value = {};
  std::vector<std::string> assumptions = {};  // what the file left open, and the user should hear of
  bool is_size_open = false;                  // the file gives none, so rows without entries may follow
  std::vector<Label> labels = {};             // of the rows, ascending, where the file names them by node and component
  Base base = Base::kStated;
  std::string name = {};  // where a file may hold several

  static bool is_valid_size(std::int64_t size) { return size >= 1 && size <= std::numeric_limits<PetscInt>::max(); }

  // Empty rows cost memory too. Some are normal, for lone vertices and massless unknowns.
  static bool is_in_proportion(std::int64_t size, std::int64_t count) { return size <= 100000 + 100 * count; }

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
  // Numbers the rows in the order of their labels, given those of each entry's row and column in turn.
  void label_rows(const std::vector<Label>& ends);
  // For a base that is open.
  void count_from_zero();
  // Takes in the rows that only the other matrix of a pencil shows, if the size is open.
  void conform_to(const Entries& other);
};

}  // namespace gamblet
