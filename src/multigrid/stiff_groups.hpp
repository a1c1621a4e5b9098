// Unknowns that are linked so stiffly that they have a soft mode which no sweep reaches and no coarse level holds.
#pragma once

#include <memory>

#include "parallel/direct.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {

// A link is stiff where |a_ij| is near sqrt(a_ii a_jj). The cells take care of those whose soft mode is the constant.
// The rows of all others are solved for together, exactly. All members are collective.
class StiffGroups {
 public:
  // Null if there are none. Throws NotPositiveDefinite if their block, with that share added to its diagonal, has a
  // negative mode.
  static std::unique_ptr<StiffGroups> find(const Matrix& a, double lift = 0);
  StiffGroups(const Matrix& a, const RowFlags& stiff, double lift);

  // Changes x so that a x = b holds in those rows.
  template <class T>
  void relax(const PanelOf<T>& b, PanelOf<T>& x) const;

 private:
  std::vector<int> rows_;
  std::vector<int> neighbours_;  // with those rows
  Matrix couplings_;             // the rows, in the columns of the neighbours
  std::optional<DirectSolver> solver_;
};

}  // namespace gamblet
