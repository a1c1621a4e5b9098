// Rows whose diagonal dwarfs their couplings, as a penalty on the boundary makes them.
#pragma once

#include <vector>

#include "eigen/block.hpp"

namespace gamblet {

// Of the two matrices of a pencil.
struct Diagonals {
  Array<double> a;
  Array<double> b;
};

// Errors on such rows have next to no energy, so Rayleigh-Ritz leaves them alone, and yet they count in full in the
// residual. Solving each row's own equation removes them.
class PenaltyRows {
 public:
  PenaltyRows() = default;
  // Collective. A null B stands for the identity. The penalties are sought in A or in B.
  PenaltyRows(SharedMatrix a, SharedMatrix b, const Diagonals& diagonals, bool are_in_b);

  bool exist() const { return exist_; }
  // The ghost rows of x must be current.
  void solve(const std::vector<double>& values, Block& x) const;

 private:
  struct Row {
    int index;
    double in_a;
    double in_b;
  };

  SharedMatrix a_;
  SharedMatrix b_;
  bool are_in_b_ = false;
  std::vector<Row> rows_;
  bool exist_ = false;  // on any rank
};

}  // namespace gamblet
