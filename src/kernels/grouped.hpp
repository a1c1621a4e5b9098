// The kernels of sparse.hpp for a matrix with groups.
#pragma once

#include "kernels/sparse.hpp"

namespace gamblet {

template <class Sum, class Value>
void multiply_groups(const Csr& a, const Heights& heights, Rows rows, int width, const Value* x, Value* chunk);

template <class Entry, class Value>
struct Grouped {
  static void sweep(const SplitCsr<Entry>& a, Sweep kind, Rows rows, int width, RightSide<Value> b, Value* x);
  static void residual(const SplitCsr<Entry>& a, Rows rows, int width, RightSide<Value> b, const Value* x,
                       Value* chunk);
};

}  // namespace gamblet
