// Checks on the arguments of the C API, and the forms that a setting has there.
#pragma once

#include <optional>

#include "parallel/collective.hpp"

namespace gamblet {

inline int in_range(const char* what, PetscInt value, PetscInt least, PetscInt most) {
  require(value >= least && value <= most, PETSC_ERR_ARG_OUTOFRANGE, what, " must be between ", least, " and ", most,
          ", not ", value);
  return static_cast<int>(value);
}

// Those of a setter. All members are collective.
class Arguments {
 public:
  explicit Arguments(MPI_Comm comm) : comm_(comm) {}

  int integer(const char* what, PetscInt value, PetscInt least, PetscInt most) const {
    return in_range(what, agreed(what, value), least, most);
  }
  // Nothing for PETSC_DECIDE.
  std::optional<int> automatic(const char* what, PetscInt value, PetscInt least, PetscInt most) const {
    return agreed(what, value) == PETSC_DECIDE ? std::nullopt : std::optional(in_range(what, value, least, most));
  }
  bool flag(const char* what, PetscBool value) const { return agreed(what, value == PETSC_FALSE ? 0 : 1) != 0; }

 private:
  PetscInt agreed(const char* what, PetscInt value) const {
    require(global_min(comm_, value) == global_max(comm_, value), PETSC_ERR_ARG_WRONG, what,
            " must be the same on all ranks");
    return value;
  }

  MPI_Comm comm_;
};

// For a getter, whose caller may pass null for what it does not want.
template <class Place, class Value>
void give(Place* place, Value value) {
  if (place != nullptr) *place = static_cast<Place>(value);
}

template <class Number>
PetscInt or_decide(const std::optional<Number>& setting) {
  return setting ? static_cast<PetscInt>(*setting) : PETSC_DECIDE;
}

}  // namespace gamblet
