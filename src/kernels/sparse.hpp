// Sparse matrices applied to row-interleaved vectors.
#pragma once

#include <cstdint>

#include "kernels/groups.hpp"
#include "kernels/right_side.hpp"

namespace gamblet {

// The matrix I + lower + upper. Ghost columns, and any departure of the diagonal from one, are in upper. With groups,
// the entries within each group stand apart instead: kTallestGroup for each row, from the group's first column on.
template <class Entry>
struct SplitCsr {
  CsrOf<Entry> lower;
  CsrOf<Entry> upper;
  Heights heights = {};
  Array<Entry> within = {};
};

enum class Sweep : std::uint8_t { kFromZero, kForward, kBackward };

// chunk = a x, from the first of the given rows on, which must hold whole groups. The sums have the precision of Sum.
template <class Sum, class Value>
void multiply(const Csr& a, const Heights& groups, Rows rows, int width, const Value* x, Value* chunk);
// The same in double precision, for two matrices with one reading of x. The first must lie within the second.
template <class Value>
void multiply_pair(const Csr& a, const Csr& b, Rows rows, int width, const Value* x, Value* ax, Value* bx);

// Entry is the type of the matrix and Value that of the vectors. A pointer named `chunk` addresses the first of the
// given rows; every other one addresses row 0. The rows must hold whole groups.
template <class Entry, class Value>
struct Sparse {
  // chunk += a x
  static void multiply_add(CsrView<Entry> a, Rows rows, int width, const Value* x, Value* chunk);
  // y += a(rows, :)^H chunk
  static void adjoint_add(CsrView<Entry> a, Rows rows, int width, const Value* chunk, Value* y);
  // Gauss-Seidel on a x = b. A sweep from zero, which takes no shift, reads only what it has written.
  static void sweep(const SplitCsr<Entry>& a, Sweep kind, Rows rows, int width, RightSide<Value> b, Value* x);
  // chunk = b, with its shift
  static void right_side(Rows rows, int width, RightSide<Value> b, const Value* x, Value* chunk);
  // chunk = b - a x. A b without data says that x comes from one sweep from zero, which leaves only -upper x.
  static void residual(const SplitCsr<Entry>& a, Rows rows, int width, RightSide<Value> b, const Value* x,
                       Value* chunk);
};

}  // namespace gamblet
