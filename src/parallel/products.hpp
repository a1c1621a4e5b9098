// Sums and products of distributed sparse matrices. All are collective.
//
// They stand in for MatMatMult and MatPtAP, which would need a second copy of every level in PETSc's format.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

// Copies of rows that other ranks own.
struct GhostRows {
  Columns columns;                // the matrix's own numbering, extended by what these rows refer to
  Csr rows;                       //
  std::unique_ptr<Halo> entries;  // fetches new values on the same pattern
};

// The rows of b that the halo makes copies of.
GhostRows fetch_rows(const Matrix& b, const Halo& halo);

Matrix multiply(const Matrix& a, const Matrix& b);
Matrix adjoint(const Matrix& a);

// p^H a p
Matrix galerkin(const Matrix& a, const Matrix& p);

// a + factor b
Matrix add(const Matrix& a, double factor, const Matrix& b);

// The same matrix with its rows under another layout; and with everything on rank 0.
Matrix relocate_rows(const Matrix& a, const Layout& rows);
Matrix gather_on_first_rank(const Matrix& a);

}  // namespace gamblet
