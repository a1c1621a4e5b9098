// The right-hand side of a smoother, formed row by row from the vectors that it is made of.
#pragma once

#include <vector>

#include "kernels/panel.hpp"
#include "kernels/simd.hpp"

namespace gamblet {

// A diagonal mass matrix, times a shift for each column.
template <class Value>
struct Shift {
  Shift(const Array<double>& masses, const std::vector<double>& shifts)
      : mass(masses.data()), largest(*std::max_element(shifts.begin(), shifts.end())) {
    for (int c = 0; c < size_of(shifts) && largest > 0; ++c)
      shares[c] = Value(to_scalar({shifts[c] / largest, shifts[c] / largest}));
  }

  const double* mass;
  double largest;
  Value shares[kWidestPanel] = {};  // of the largest; in both parts of a complex number
};

// The data, times factor scale[i] in row i if there is a scale; plus the shift times x if there is one.
template <class Value>
struct RightSide {
  const Value* data = nullptr;
  const double* scale = nullptr;
  double factor = 1;
  const Shift<Value>* shift = nullptr;

  // A row whose weight would overflow has itself underflowed.
  GAMBLET_INLINE double weight(int i) const {
    constexpr double kLargest = std::numeric_limits<decltype(std::real(Value()))>::max();
    return scale != nullptr ? std::min(factor * scale[i], kLargest) : 1.0;
  }

  // Of row i, from the given column on. The shift stops at the diagonal of the matrix, which is one.
  template <int Width, class Row>
  GAMBLET_INLINE void load(Row& row, int i, const Value* x, int column = 0) const {
    row.load(weight(i), data + at(i, Width, column));
    if (Width > 1 && shift != nullptr)
      row.add_by_lanes(std::min(shift->largest * shift->mass[i], 1.0), shift->shares + column,
                       x + at(i, Width, column));
  }
};

}  // namespace gamblet
