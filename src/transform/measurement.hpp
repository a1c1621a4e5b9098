// The measurement: as many numbers from each cell as the smooth vectors have dimensions on it.
#pragma once

#include "transform/cells.hpp"

namespace gamblet {

// Some consecutive ints.
struct Members {
  const int* first;
  const int* last;
  const int* begin() const { return first; }
  const int* end() const { return last; }
  int size() const { return static_cast<int>(last - first); }
};

// With T the basis and Omega the weights, the measurement is pi = T^H Omega, and pi T = I. For one smooth vector v, T
// is v itself and pi v = 1. A point measurement has weight only on the roots.
struct Measurement {
  bool is_point = true;
  Layout fine;
  Layout coarse;            // the measured numbers, which are the next level's unknowns
  Array<int> first_number;  // of each cell on this rank, and then their count
  Array<int> first_member;
  Array<int> member;  // the unknowns, cell by cell
  Dense basis;        // a row for each unknown; a cell with r numbers uses the first r columns
  Array<double> weight;
  Dense measured_smooth;  // pi times the smooth vectors

  int cells() const { return size_of(first_number) - 1; }
  int numbers(int cell) const { return first_number[cell + 1] - first_number[cell]; }
  Members members(int cell) const {
    return {member.data() + first_member[cell], member.data() + first_member[cell + 1]};
  }
};

// Both are collective.
Measurement average_measurement(const Layout& rows, const Couplings& couplings, const Cells& cells, const Dense& smooth,
                                const Array<double>& weights);
Measurement point_measurement(const Layout& rows, const Couplings& couplings, const Cells& cells, const Dense& smooth,
                              const Array<double>& diagonal);

// Makes the first `count` columns of x orthonormal on the members, in the weighted product. Dependent ones are dropped
// and the rest moved to the front. Returns their number.
int orthonormalize(Members members, const Array<double>& weights, int count, Dense& x);

// The next level's unknowns. Collective; refuses prescribed partitions that are not nested.
Unknowns coarse_unknowns(const Measurement& measurement, const Unknowns& fine);

}  // namespace gamblet
