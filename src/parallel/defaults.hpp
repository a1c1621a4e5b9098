// Settings for one of PETSc's objects that can be made only through the options database.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "parallel/error.hpp"

namespace gamblet {

// While one of these lives, the database has those of its options that the program has not given.
class DefaultOptions {
 public:
  // The names lack the dash and the prefix.
  DefaultOptions(const std::string& prefix, const std::vector<std::pair<const char*, std::string>>& options) {
    for (const auto& [name, value] : options) {
      std::string whole = text('-', prefix, name);
      PetscBool is_given = PETSC_FALSE;
      check(PetscOptionsHasName(nullptr, nullptr, whole.c_str(), &is_given));
      if (is_given == PETSC_FALSE)
        check(PetscOptionsSetValue(nullptr, added_.emplace_back(std::move(whole)).c_str(), value.c_str()));
    }
  }
  ~DefaultOptions() {
    for (const std::string& name : added_) static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
  }
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;

 private:
  std::vector<std::string> added_;
};

}  // namespace gamblet
