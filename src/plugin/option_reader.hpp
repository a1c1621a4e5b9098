// Reads options and lists them in -help.
#pragma once

#include <strings.h>

#include <algorithm>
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
    PetscBool value = current ? PETSC_TRUE : PETSC_FALSE;
    check(PetscOptionsBool(option.name, option.help, option.setter, value, &value, nullptr));
    return (value == PETSC_TRUE) != current ? std::optional(value) : std::nullopt;
  }

  // A flag that may also be "auto", for PETSC_DECIDE.
  std::optional<PetscInt> automatic_flag(Option option, PetscInt current) const {
    char given[64] = "";
    PetscBool is_given = PETSC_FALSE;
    check(PetscOptionsString(option.name, text(option.help, ": true|false|auto").c_str(), option.setter,
                             current == PETSC_DECIDE ? "auto" : (current != 0 ? "true" : "false"), given, sizeof given,
                             nullptr));
    check(PetscOptionsHasName(PetscOptionsObject->options, PetscOptionsObject->prefix, option.name, &is_given));
    if (is_given == PETSC_FALSE) return std::nullopt;
    if (strcasecmp(given, "auto") == 0 || std::string(given) == "-1")
      return if_changed<PetscInt>(PETSC_DECIDE, current);
    PetscBool value = PETSC_TRUE;
    check(PetscOptionsStringToBool(given, &value));
    return if_changed<PetscInt>(value == PETSC_TRUE ? 1 : 0, current);
  }

  // PetscOptionsEList leaks when it refuses a name.
  template <class Names>
  std::optional<PetscInt> choice(Option option, const Names& names, PetscInt current) const {
    std::string all;
    for (const char* name : names) all += text(all.empty() ? "" : "|", name);
    char given[64] = "";
    PetscBool is_given = PETSC_FALSE;
    check(PetscOptionsString(option.name, text(option.help, ": ", all).c_str(), option.setter, names[current], given,
                             sizeof given, &is_given));
    if (is_given == PETSC_FALSE) return std::nullopt;
    const auto found =
        std::find_if(names.begin(), names.end(), [&](const char* name) { return strcasecmp(name, given) == 0; });
    require(found != names.end(), PETSC_ERR_ARG_UNKNOWN_TYPE, option.name, " takes ", all, ", not '", given, "'");
    return if_changed(static_cast<PetscInt>(found - names.begin()), current);
  }

  std::optional<std::vector<PetscInt>> integers(Option option, const std::vector<PetscInt>& current) const {
    // One more than any option takes, so that too many are noticed.
    constexpr PetscInt kMost = 4;
    std::vector<PetscInt> values = current;
    values.resize(kMost, 0);
    PetscInt count = kMost;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsGetIntArray(PetscOptionsObject->options, PetscOptionsObject->prefix, option.name, values.data(),
                                  &count, &given));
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

// Like guarded(). After an error PETSc never reaches PetscOptionsEnd(), so this frees what that would have.
template <class Read>
PetscErrorCode read_options(MPI_Comm comm, OptionItems items, Read read, const char* function = __builtin_FUNCTION()) {
  const PetscErrorCode code = guarded(
      comm, [&] { read(OptionReader(items)); }, function);
  if (code != PETSC_SUCCESS) {
    static_cast<void>(PetscFree(items->title));
    static_cast<void>(PetscFree(items->prefix));
  }
  return code;
}

}  // namespace gamblet
