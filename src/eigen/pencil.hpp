// The two matrices of an eigenproblem, applied to blocks.
#pragma once

#include <functional>

#include "eigen/block.hpp"
#include "eigen/penalty.hpp"
#include "kernels/groups.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {

// A matrix by its entries, by its action alone, or with neither the identity.
struct Operator {
  SharedMatrix matrix;
  std::function<void(const Panel& x, Panel& y)> action;
  Heights groups = {};  // of the matrix, found by the pencil
};

// One operator's products with a block, formed chunk by chunk and not stored. The block's ghost rows must be current.
class Multiplier {
 public:
  Multiplier(const Operator& op, const Block& z);
  // Valid until the next call.
  Chunk operator()(int panel, Rows rows);

 private:
  const Operator& op_;
  const Block& z_;
  Panel chunk_;
  Block whole_;  // for a shell, which cannot do less
};

// All members but the accessors are collective.
class Pencil {
 public:
  // `likeness` has entries of about the size of A's; it is A's own matrix if A has one. Rows that are flagged as fixed
  // must be coupled to no others; all vectors are zero there.
  Pencil(Operator a, Operator b, SharedMatrix likeness, RowFlags fixed);

  const Layout& layout() const { return likeness_->rows; }
  MPI_Comm comm() const { return layout().comm(); }
  int rows() const { return layout().owned(); }
  int extent() const { return extent_; }
  Block block(int columns) const { return {rows(), extent_, columns}; }

  const RowFlags& fixed() const { return fixed_; }
  PetscInt free_rows() const { return free_rows_; }
  void zero_fixed_rows(Block& z) const;

  // The square roots of B's diagonal, zero on fixed rows; and the 2-norm of that vector.
  const Array<double>& mass_roots() const { return mass_roots_; }
  double mass_norm() const { return mass_norm_; }
  // An eigenvalue from the middle of the spectrum, roughly.
  double typical_value() const { return typical_value_; }

  void update_ghosts(Block& z) const;
  void solve_penalty_rows(const std::vector<double>& values, Block& x) const;
  Multiplier times_a(const Block& z) const { return {a_, z}; }
  Multiplier times_b(const Block& z) const { return {b_, z}; }

  // For each column, the norm of |A| |x| + |value| |B| |x|: times the unit roundoff, the error of computing a residual.
  // The ghost rows of x must be current.
  std::vector<double> residual_magnitudes(const Block& x, const std::vector<double>& values) const;
  // For a bound that is cheap: the squared norm of |A| |x| is at most the sum of weight[i] |x[i]|^2.
  const Array<double>& magnitude_weights() const { return magnitude_weights_; }
  double b_norm() const { return b_norm_; }

 private:
  void share_ghosts();
  void find_scales();

  Operator a_;
  Operator b_;
  SharedMatrix likeness_;
  const Matrix* ghost_owner_ = nullptr;  // the matrix whose ghosts serve both
  int extent_ = 0;
  RowFlags fixed_;
  PenaltyRows penalty_rows_;
  PetscInt free_rows_ = 0;
  Array<double> mass_roots_;
  double mass_norm_ = 0;
  double typical_value_ = 1;
  Array<double> magnitude_weights_;
  double b_norm_ = 1;
};

}  // namespace gamblet
