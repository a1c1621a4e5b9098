// Products of sparse matrices on one rank. They take groups of rows together, in both factors.
#pragma once

#include "kernels/csr.hpp"

namespace gamblet {

// The product a b, where b has the given number of columns.
Csr multiply(const Csr& a, const StackedRows& b, int columns);

// The entries of the product a b on the pattern of b's own rows.
void multiply_on_pattern(const Csr& a, const StackedRows& b, int columns, Scalar* product);

// The product r a p, one row at a time, so that no product of two is ever stored. p has a row for each column of a.
Csr multiply(const Csr& r, const Csr& a, const StackedRows& p, int columns);

}  // namespace gamblet
