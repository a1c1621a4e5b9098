// How much each mode takes part in a translation of the whole structure along x, y and z. All are collective.
#pragma once

#include <array>

#include "command/input.hpp"
#include "io/eigenpairs.hpp"

namespace gamblet {

// The file in which CalculiX names the rows of this matrix, whether or not it exists.
std::string dof_file(const std::string& matrix_path);

class Participation {
 public:
  // The directions of the rows come from the operators' labels, or else from the file.
  Participation(const Operators& operators, const std::string& dof_path);

  // Gives each pair its factors: x^T B r for a mode x of unit mass, and the translation r. Their squares are the
  // effective masses.
  void measure(EPS eps, std::vector<FoundPair>& pairs) const;
  void print(const std::vector<FoundPair>& pairs) const;

 private:
  Mat mass_;
  std::array<Handle<Vec>, 3> loads_;  // B r
  std::array<double, 3> total_masses_{};
};

}  // namespace gamblet
