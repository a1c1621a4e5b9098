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

  bool is_definite() const { return entries_ != nullptr; }
  // So many of the smallest pivots stand for null modes, and become one, as if by a spring.
  void attach_springs(int count);
  void detach_springs();
  // Solves then have an error of about 6e-8 times the root of the condition number, in energy.
  void round_to_single();

  // In place.
  void solve(Dense& x) const;
  // The same for a panel. The scale counts as a part of each triangle; once rounded, it solves with both.
  void solve(Triangles triangles, int width, Scalar* x) const;

 private:
  Array<double> scale_;
  Supernodes pattern_;
  std::shared_ptr<Scalar> entries_;  // CHOLMOD's own; once rounded, they fill the first half of that memory
  bool is_rounded_ = false;
  std::vector<std::pair<Scalar*, Scalar>> replaced_pivots_;
  mutable PanelOf<Single> rounded_work_;
};

}  // namespace gamblet
