// The two matrices of a pencil, applied to blocks.
#pragma once

#include <functional>

#include "blocks/block.hpp"
#include "kernels/sparse.hpp"
#include "parallel/log.hpp"

namespace gamblet {

// A matrix by its entries, by its action alone, or with neither the identity.
struct Operator {
  SharedMatrix matrix;
  std::function<void(const Panel& x, Panel& y)> action;
  Heights groups = {};  // of the matrix, found by the pair
};

// Collective. The factor by which a shell exceeds a matrix in a typical row.
double size_relative_to(const Operator& shell, const Matrix& k);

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

// The norm of |A| |x| + |value| |B| |x|. Times the unit roundoff, it is the error of computing a residual.
struct Magnitude {
  double plain = 0;
  double with_growth = 0;  // of the errors in long rows
};

// All members but the accessors are collective.
class OperatorPair {
 public:
  // `likeness` has entries of about the size of A's; it is A's own matrix if A has one.
  OperatorPair(Operator a, Operator b, SharedMatrix likeness);

  const Operator& a() const { return a_; }
  const Operator& b() const { return b_; }
  const Matrix& likeness() const { return *likeness_; }
  // The largest row sum of |B|; of a shell, a typical one.
  double b_norm() const { return b_norm_; }
  const Layout& layout() const { return likeness_->rows; }
  MPI_Comm comm() const { return layout().comm(); }
  int rows() const { return layout().owned(); }
  int extent() const { return extent_; }
  template <class T = Scalar>
  BlockOf<T> block(int columns) const {
    return {rows(), extent_, columns};
  }

  template <class T>
  void update_ghosts(BlockOf<T>& z) const {
    for (int k = 0; k < z.panels(); ++k) ghost_owner_->halo().update(z.panel(k).row(0), z.panel(k).width());
  }
  template <class T>
  BlockOf<T> whole_times_b(BlockOf<T>& z) const {
    BlockOf<T> result = block<T>(z.width());
    update_ghosts(z);
    auto product = times_b(z);
    z.for_each_chunk([&](Rows rows, int k, int /*column*/) {
      const ChunkOf<T> chunk = product(k, rows);
      std::copy_n(chunk.data, at(rows.size(), chunk.width), result.panel(k).row(rows.begin));
    });
    return result;
  }

  // The rest needs current ghost rows.
  template <class T>
  PairMultiplier<T> times_both(const BlockOf<T>& z) const {
    return {a_, b_, in_one_pass_, z};
  }
  template <class T>
  Multiplier<T> times_b(const BlockOf<T>& z) const {
    return {b_, z};
  }
  // Some rows of A x, summed in extended precision where the machine has that. Returns false for a shell.
  bool multiply_exactly(const Panel& x, Rows rows, Panel& product) const;
  std::vector<Magnitude> residual_magnitudes(const Block& x, const std::vector<double>& values) const;

 private:
  void share_ghosts();

  Operator a_;
  Operator b_;
  bool in_one_pass_ = false;  // A lies within B on this rank, and has no groups, whose kernel is faster still
  SharedMatrix likeness_;
  const Matrix* ghost_owner_ = nullptr;  // the matrix whose ghosts serve both
  int extent_ = 0;
  double b_norm_ = 1;
};

}  // namespace gamblet
