// Sparse constraints C x = 0, each solved for one unknown, its slave, by Gaussian elimination: C = L U.
#pragma once

#include <optional>
#include <vector>

#include "kernels/csr.hpp"

namespace gamblet {

class Echelon {
 public:
  static constexpr int kNone = -1;

  // Nothing if the work, or the squares of the lengths of the slaves' rows, would add up to more than the limit.
  static std::optional<Echelon> of(const Csr& constraints, int unknowns, double limit);

  // For each constraint: kNone if the others imply it.
  const std::vector<int>& slaves() const { return slaves_; }
  // The slave of a constraint, as a combination of unknowns that are no slaves.
  const std::vector<std::pair<int, Scalar>>& masters(int constraint) const { return masters_[constraint]; }
  // The multipliers y for which C^H y has these values on the slaves.
  std::vector<Scalar> multipliers(std::vector<Scalar> forces) const;

 private:
  bool eliminate(const Csr& constraints, double limit);
  bool substitute(double limit);

  std::vector<int> slaves_;
  std::vector<int> constraint_of_;  // each unknown, if it is a slave
  Csr lower_;                       // by constraints, without the diagonal,
  std::vector<Scalar> pivots_;      // which is this
  Csr upper_;                       // by unknowns, without the slave's one
  std::vector<std::vector<std::pair<int, Scalar>>> masters_;
};

}  // namespace gamblet
