// Matrices from files of any format that we know, told by their content.
#pragma once

#include <optional>

#include "io/entries.hpp"

namespace gamblet {

// What a file may leave open.
struct ReadOptions {
  std::string scalar_type = {};        // of PETSc binary; see read_petsc_binary()
  std::optional<int> index_base = {};  // of triplets whose own indices do not tell
  std::string a_name = {};             // in a file with several matrices
  std::string b_name = {};
};

// The scalar type is that of a PETSc binary file.
Entries read_matrix(const std::string& path, const std::string& scalar_type = "");

// Square matrices on the same rows, which settle together what either file leaves open. Without a path, B
// comes from A's file if that has a mass too, and otherwise has no rows.
std::pair<Entries, Entries> read_pencil(const std::string& a_path, const std::string& b_path,
                                        const ReadOptions& options = {});

}  // namespace gamblet
