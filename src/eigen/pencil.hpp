// The two matrices of an eigenproblem, applied to blocks.
#pragma once

#include <functional>

#include "eigen/block.hpp"
#include "eigen/options.hpp"
#include "eigen/penalty.hpp"
#include "kernels/sparse.hpp"
#include "parallel/log.hpp"
#include "parallel/symmetry.hpp"

namespace gamblet {

// A matrix by its entries, by its action alone, or with neither the identity.
struct Operator {
  SharedMatrix matrix;
  std::function<void(const Panel& x, Panel& y)> action;
  Heights groups = {};  // of the matrix, found by the pencil
};

// One operator's products with a block, formed chunk by chunk and not stored. The block's ghost rows must be current.
// Sum is the precision of the arithmetic. A shell takes only double precision.
template <class T, class Sum = T>
class Multiplier {
 public:
  Multiplier(const Operator& op, const BlockOf<T>& z) : op_(op), z_(z), chunk_(kBlockChunk, kWidestPanel) {
    if (op.matrix) log_multiply_adds(1.0 * op.matrix->local.entries() * z.width());
    if (!op.action) return;
    whole_ = BlockOf<T>(z.rows(), z.rows(), z.width());
    if constexpr (std::is_same_v<T, Scalar>)
      for (int k = 0; k < z.panels(); ++k) op.action(z.panel(k), whole_.panel(k));
  }

  // Valid until the next call.
  ChunkOf<T> operator()(int panel, Rows rows) {
    if (!op_.matrix) return (op_.action ? whole_ : z_).chunk(panel, rows);
    const PanelOf<T>& source = z_.panel(panel);
    multiply<Sum>(op_.matrix->local, op_.groups, rows, source.width(), source.row(0), chunk_.row(0));
    return {chunk_.row(0), source.width()};
  }

 private:
  const Operator& op_;
  const BlockOf<T>& z_;
  PanelOf<T> chunk_;
  BlockOf<T> whole_;  // for a shell, which cannot do less
};

// The same for A and B. The terms of a product with A cancel, so they are always summed in double precision.
template <class T>
class PairMultiplier {
 public:
  PairMultiplier(const Operator& a, const Operator& b, bool in_one_pass, const BlockOf<T>& z)
      : a_(a),
        b_(b),
        z_(z),
        times_a_(a, z),
        times_b_(b, z),
        chunks_(0, kBlockChunk, in_one_pass ? 2 * kWidestPanel : 0) {}

  std::pair<ChunkOf<T>, ChunkOf<T>> operator()(int panel, Rows rows) {
    if (chunks_.panels() == 0) return {times_a_(panel, rows), times_b_(panel, rows)};
    const PanelOf<T>& source = z_.panel(panel);
    T* az = chunks_.panel(0).row(0);
    T* bz = chunks_.panel(1).row(0);
    multiply_pair(a_.matrix->local, b_.matrix->local, rows, source.width(), source.row(0), az, bz);
    return {{az, source.width()}, {bz, source.width()}};
  }

 private:
  const Operator& a_;
  const Operator& b_;
  const BlockOf<T>& z_;
  Multiplier<T, Scalar> times_a_;
  Multiplier<T> times_b_;
  BlockOf<T> chunks_;
};

// All members but the accessors are collective.
class Pencil {
 public:
  // `likeness` has entries of about the size of A's; it is A's own matrix if A has one. Rows that are flagged as fixed
  // must be coupled to no others; all vectors are zero there.
  Pencil(Operator a, Operator b, SharedMatrix likeness, RowFlags fixed, Form form);

  const Form& form() const { return form_; }
  const Layout& layout() const { return likeness_->rows; }
  MPI_Comm comm() const { return layout().comm(); }
  int rows() const { return layout().owned(); }
  int extent() const { return extent_; }
  template <class T = Scalar>
  BlockOf<T> block(int columns) const {
    return {rows(), extent_, columns};
  }

  const RowFlags& fixed() const { return fixed_; }
  PetscInt free_rows() const { return free_rows_; }
  template <class T>
  void zero_fixed_rows(BlockOf<T>& z) const {
    for (const int i : fixed_rows_)
      for (int k = 0; k < z.panels(); ++k) std::fill_n(z.panel(k).row(i), z.panel(k).width(), T{});
  }

  // The square roots of B's diagonal, zero on fixed rows; and the 2-norm of that vector.
  const Array<double>& mass_roots() const { return mass_roots_; }
  double mass_norm() const { return mass_norm_; }
  // For noise in a vector that gives its residual noise of about the size of those roots.
  Array<double> rough_sizes() const;
  // An eigenvalue from the middle of the spectrum, roughly.
  double typical_value() const { return typical_value_; }
  double nearly_zero() const { return kNearlyZero * typical_value_; }

  // Whether the entries, and so the vectors and their products, lie well within the range of single precision; and
  // the terms of a product with B do not cancel.
  bool fits_single_precision() const { return fits_single_precision_; }

  template <class T>
  void update_ghosts(BlockOf<T>& z) const {
    for (int k = 0; k < z.panels(); ++k) ghost_owner_->halo().update(z.panel(k).row(0), z.panel(k).width());
  }
  void solve_penalty_rows(const std::vector<double>& values, Block& x) const;
  template <class T>
  PairMultiplier<T> times_both(const BlockOf<T>& z) const {
    return {a_, b_, in_one_pass_, z};
  }
  template <class T>
  Multiplier<T> times_b(const BlockOf<T>& z) const {
    return {b_, z};
  }

  // For each column, the norm of |A| |x| + |value| |B| |x|: times the unit roundoff, the error of computing a residual.
  // The ghost rows of x must be current.
  std::vector<double> residual_magnitudes(const Block& x, const std::vector<double>& values) const;
  // For a bound that is cheap: the squared norm of |A| |x| is at most the sum of weight[i] |x[i]|^2.
  const Array<double>& magnitude_weights() const { return magnitude_weights_; }
  double b_norm() const { return b_norm_; }

 private:
  void share_ghosts();
  void find_scales(const Diagonals& diagonals);

  Operator a_;
  Operator b_;
  bool in_one_pass_ = false;  // A lies within B on this rank, and has no groups, whose kernel is faster still
  SharedMatrix likeness_;
  const Matrix* ghost_owner_ = nullptr;  // the matrix whose ghosts serve both
  int extent_ = 0;
  RowFlags fixed_;
  Form form_;
  std::vector<int> fixed_rows_;
  bool fits_single_precision_ = false;
  PenaltyRows penalty_rows_;
  PetscInt free_rows_ = 0;
  Array<double> mass_roots_;
  double mass_norm_ = 0;
  double typical_value_ = 1;
  Array<double> magnitude_weights_;
  double b_norm_ = 1;
};

}  // namespace gamblet
