// CHOLMOD, called directly, since PETSc hides its factor. It is the one that PETSc was built with, if there is one.
// Nothing here is collective, and a lack of memory throws std::bad_alloc.
#pragma once

#include <petscsys.h>

#include <memory>
#include <vector>

#include "kernels/dense.hpp"
#include "kernels/supernodes.hpp"

namespace gamblet {

// Nested dissection of a graph with a symmetric pattern; minimum degree if CHOLMOD lacks METIS.
std::vector<int> dissect(const Csr& graph);

class CholmodFactor {
 public:
  // Of a Hermitian a + diag(lift), scaled to a unit diagonal. Without an order of the rows, CHOLMOD finds one.
  CholmodFactor(const Csr& a, const Array<double>& lift, const std::vector<PetscInt>& order);

  bool is_definite() const { return entries_ || !rounded_.empty(); }
  // Solves then use a copy in single precision, with an error of about 6e-8 times the root of the condition number, in
  // energy. So many of the smallest pivots stand for null modes, and become one, as if by a spring.
  void round_to_single(int null_pivots);
  // Frees the other copy. Without null pivots, there is no way back.
  void keep(bool rounded);
  // In place.
  void solve(Dense& x) const;

 private:
  void solve_panel(Dense& x) const;

  Array<double> scale_;
  Supernodes pattern_;
  std::shared_ptr<Scalar> entries_;  // CHOLMOD's own,
  Array<Single> rounded_;            // and these
  mutable PanelOf<Single> rounded_work_;
};

}  // namespace gamblet
