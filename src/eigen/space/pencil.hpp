// A definite pencil, with the scales of its rows.
#pragma once

#include "blocks/operators.hpp"
#include "eigen/space/form.hpp"
#include "eigen/which.hpp"
#include "parallel/magnitudes.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {

// Thrown by all ranks together. Where a target or an interval is named, the swapped pencil may still serve.
class IndefiniteMass : public Refusal {
 public:
  IndefiniteMass();
};

// All members but the accessors are collective.
class Pencil : public OperatorPair {
 public:
  // Rows that are flagged as fixed must be coupled to no others; all vectors are zero there.
  Pencil(Operator of_a, Operator of_b, SharedMatrix like_a, RowFlags fixed, Form form);

  const Form& form() const { return form_; }
  const RowFlags& fixed() const { return fixed_; }
  PetscInt free_rows() const { return free_rows_; }
  template <class T>
  void zero_fixed_rows(BlockOf<T>& z) const {
    for (const int i : fixed_rows_)
      for (int k = 0; k < z.panels(); ++k) std::fill_n(z.panel(k).row(i), z.panel(k).width(), T{});
  }
  // Errors on rows whose diagonal dwarfs their couplings have next to no energy, so Rayleigh-Ritz leaves them alone,
  // and yet they count in full in the residual. Solving each row's own equation removes them.
  void solve_penalty_rows(const std::vector<double>& values, Block& x) const;

  // The square roots of B's diagonal, zero on fixed rows; and the 2-norm of that vector.
  const Array<double>& mass_roots() const { return mass_roots_; }
  double mass_norm() const { return mass_norm_; }
  // For noise in a vector that gives its residual noise of about the size of those roots.
  Array<double> rough_sizes() const;
  // The median and the least of the rows' stiffness over their mass. They serve only where no Ritz value can.
  double median_quotient() const { return median_quotient_; }
  double least_quotient() const { return least_quotient_; }
  // Sums of these times |x[i]|^2 are cheap. The first bounds the squared norm of |A| |x|, and the second is about the
  // sum of the terms of x^H A x, whatever the scale of each unknown.
  const Array<RowWeights>& weights() const { return weights_; }
  // Whether the entries, and so the vectors and their products, lie well within the range of single precision; and
  // the terms of a product with B do not cancel.
  bool fits_single_precision() const { return fits_single_precision_; }

  // For each column, its squared norm in B's diagonal: the scale of the rounding errors in its mass.
  std::vector<double> mass_magnitudes(const Block& z) const;
  // Throws IndefiniteMass if this projection of B shows that. Only columns that have a magnitude count.
  void require_semidefinite_mass(const Dense& masses, std::vector<double> magnitudes) const;

 private:
  struct PenaltyRow {
    int index;
    double in_a;
    double in_b;
  };

  void find_scales(const Diagonals& diagonals);
  void find_penalty_rows(const Diagonals& diagonals);

  RowFlags fixed_;
  Form form_;
  std::vector<int> fixed_rows_;
  PetscInt free_rows_ = 0;
  std::vector<PenaltyRow> penalty_rows_;
  bool has_penalty_rows_ = false;  // on any rank
  Array<double> mass_roots_;
  double mass_norm_ = 0;
  double median_quotient_ = 1;
  double least_quotient_ = 1;
  Array<RowWeights> weights_;
  bool fits_single_precision_ = false;
};

}  // namespace gamblet
