// Reads options and lists them in -help.
#pragma once

#include <optional>
#include <vector>

#include "parallel/error.hpp"

namespace gamblet {

// The name of an option, its line in -help, and its setter.
struct Option {
  const char* name;
  const char* help;
  const char* setter;
};

// Each member gives a value only if the option was given and differs from the current one.
class OptionReader {
 public:
  explicit OptionReader(OptionItems items) : PetscOptionsObject(items) {}

  std::optional<PetscInt> integer(Option option, PetscInt current) const {
    PetscInt value = current;
    check(PetscOptionsInt(option.name, option.help, option.setter, current, &value, nullptr));
    return if_changed(value, current);
  }

  std::optional<PetscBool> flag(Option option, bool current) const {
    const PetscBool before = current ? PETSC_TRUE : PETSC_FALSE;
    PetscBool value = before;
    check(PetscOptionsBool(option.name, option.help, option.setter, before, &value, nullptr));
    return if_changed(value, before);
  }

  template <class Names>
  std::optional<PetscInt> choice(Option option, const Names& names, PetscInt current) const {
    PetscInt value = current;
    check(PetscOptionsEList(option.name, option.help, option.setter, names.data(), static_cast<PetscInt>(names.size()),
                            names[current], &value, nullptr));
    return if_changed(value, current);
  }

  std::optional<std::vector<PetscInt>> integers(Option option, const std::vector<PetscInt>& current) const {
    // One more than any option takes, so that too many are noticed.
    constexpr PetscInt kMost = 4;
    std::vector<PetscInt> values = current;
    values.resize(kMost, 0);
    PetscInt count = kMost;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsGetIntArray(PetscOptionsObject->options, PetscOptionsObject->prefix, option.name, values.data(), &count, &given));
    std::string shown;
    for (const PetscInt value : current) shown += text(shown.empty() ? "" : ",", value);
    char ignored[64];
    check(PetscOptionsString(option.name, option.help, option.setter, shown.c_str(), ignored, sizeof ignored, nullptr));
    values.resize(count);
    return given == PETSC_TRUE && values != current ? std::optional(values) : std::nullopt;
  }

 private:
  template <class T>
  static std::optional<T> if_changed(T value, T current) {
    return value != current ? std::optional(value) : std::nullopt;
  }

  OptionItems PetscOptionsObject;  // NOLINT(readability-identifier-naming): the name that PETSc's macros use
};

// Collective by agreement: all ranks pass the same value.
inline int checked(const char* what, PetscInt value, PetscInt least, PetscInt most) {
  require(value >= least && value <= most, PETSC_ERR_ARG_OUTOFRANGE, what, " must be between ", least, " and ", most,
          ", not ", value);
  return static_cast<int>(value);
}

}  // namespace gamblet
