#include "command/arguments.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <regex>

#include "io/output_file.hpp"
#include "io/program.hpp"
#include "io/text_file.hpp"

namespace gamblet {
namespace {

constexpr const char* kFileOptions = "the matrices go after -A and -B, and the results after -values and -vectors";

struct Option {
  std::string name;  // with its dash; empty for a word that belongs to no option
  std::string value;
};

// As PETSc pairs the words.
std::vector<Option> command_line() {
  int count = 0;
  char** words = nullptr;
  check(PetscGetArgs(&count, &words));
  std::vector<Option> options;
  bool awaits_value = false;
  for (int k = 1; k < count; ++k) {
    PetscBool is_name = PETSC_FALSE;
    check(PetscOptionsValidKey(words[k], &is_name));
    if (is_name == PETSC_TRUE || !awaits_value) options.emplace_back();
    (is_name == PETSC_TRUE ? options.back().name : options.back().value) = words[k];
    awaits_value = is_name == PETSC_TRUE && options.back().name != "-prefix_pop";
  }
  return options;
}

// From the environment and from files of options too.
std::vector<Option> unread_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<Option> options(count);
  for (PetscInt k = 0; k < count; ++k) options[k] = {text('-', names[k]), values[k] != nullptr ? values[k] : ""};
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return options;
}

bool matches(const std::string& words, const char* pattern) {
  return std::regex_search(words, std::regex(pattern, std::regex::icase));
}

// The files that a value TYPE:FILE:FORMAT has PETSc write.
std::vector<std::string> files_of_viewer(const Option& option) {
  std::smatch parts;
  if (!std::regex_search(option.value, parts, std::regex("^(|ascii|binary|hdf5|matlab|vtk):([^:]+)"))) return {};
  const std::string path = parts[2];
  if (parts[1] != "binary") return {path};
  if (std::filesystem::path(path).extension() != ".gz") return {path, path + ".info"};
  const std::string plain = std::filesystem::path(path).replace_extension();
  std::error_code missing;
  if (std::filesystem::exists(plain, missing))
    throw InputError(text(option.name, ' ', option.value, ": PETSc's viewer would delete ", plain));
  return {path, plain, plain + ".info"};
}

void require_distinct(std::vector<std::string> inputs, const std::vector<std::string>& outputs) {
  for (const Option& option : command_line())
    if (matches(option.name, "^-options_file")) inputs.push_back(option.value);
  std::vector<std::string> taken = inputs;
  const auto require_free = [&](const std::string& path) {
    for (std::size_t k = 0; k < taken.size(); ++k)
      if (!path.empty() && !taken[k].empty() && is_same_file(path, taken[k]))
        throw InputError(text(path, ": is also the ", k < inputs.size() ? "input " : "output ", taken[k],
                              ", which would be overwritten"));
  };
  for (const std::string& path : outputs) {
    require_free(path);
    taken.push_back(path);
  }
  for (const std::vector<Option>& options : {command_line(), unread_options()})
    for (const Option& option : options)
      for (const std::string& path : files_of_viewer(option)) require_free(path);
}

// PETSc reads these as it ends, or once it draws.
bool is_read_last(const Option& option) {
  return matches(option.name,
                 "^-((citations|log|mpidump|display|nox)$|(log|draw|viewer|malloc|memory|objects|options|saws|get)_)");
}

// Many options are rightly unread before a solve. Those of solvers then have a keyword, a number or a viewer for their
// value, which only by chance is the name of a file.
bool names_a_file(const Option& option) {
  if (matches(option.name, "[.=]") || (option.name.size() == 2 && !option.value.empty())) return true;
  if (is_read_last(option)) return false;
  std::error_code missing;
  const std::filesystem::file_status status = std::filesystem::status(option.value, missing);
  if (std::filesystem::is_directory(status)) return false;
  const bool is_of_solver = matches(option.name, "^-(eps|st|bv|ds|rg|ksp|pc|mg|mat|vec|sf)_");
  if (std::filesystem::exists(status) && !is_of_solver) return true;
  const bool has_extension = matches(option.value, R"(^[^:]*\.[a-z]\w*$)");
  return has_extension && !matches(option.value, R"(\d\.e\d+[ij]?$)");
}

}  // namespace

void refuse_stray_words() {
  on_first_rank(PETSC_COMM_WORLD, [] {
    std::map<std::string, std::string> files;
    for (const auto& [name, value] : command_line()) {
      if (name.empty() && !value.empty())
        throw InputError(text("'", value, "' belongs to no option, since each takes one word; ", kFileOptions));
      if (!matches(name, "^-(A|B|values|vectors)$")) continue;
      const std::string& first = files.emplace(lower_case(name), value).first->second;
      if (first != value)
        throw InputError(
            text(name, " is given twice, in either letter case, with '", first, "' and '", value, "'; ", kFileOptions));
    }
  });
}

void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
  try {
    on_first_rank(PETSC_COMM_WORLD, [&] { require_distinct(inputs, outputs); });
  } catch (...) {
    // PETSc serves viewers such as -log_view as it ends, even after a refusal.
    check(PetscOptionsClear(nullptr));
    throw;
  }
}

void refuse_unread_files() {
  on_first_rank(PETSC_COMM_WORLD, [] {
    for (const Option& option : unread_options())
      if (names_a_file(option))
        throw InputError(text("nothing reads '", option.name, option.value.empty() ? "" : " ", option.value, "'; ",
                              kFileOptions, ", with a space between"));
  });
}

void note_unread_options() {
  for (const Option& option : unread_options())
    if (!is_read_last(option)) print_note(text("nothing has read the option ", option.name));
}

}  // namespace gamblet
