// The nested spaces, from the matrix itself down to the coarsest.
#pragma once

#include <functional>

#include "transform/coarsen.hpp"

namespace gamblet {

struct Level {
  SharedMatrix a;        // null once it has been released
  Columns columns;       // those of a
  std::int64_t entries;  // of a, on all ranks
  // The diagonal as the finest one adds up to it, with no cancellation: the scale of this level's rounding errors.
  Array<double> magnitudes;
  // Positive: an entry that is zero up to rounding is replaced by its magnitude.
  Array<double> diagonal;
  Array<int> node_start = {};  // empty where each unknown is a node
  Transfer transfer = {};      // to the next level; empty on the last

  const Layout& rows() const { return columns.layout(); }
};

// Level 0 is the finest. All constructors are collective, and throw NotPositiveDefinite where a diagonal shows it.
class Hierarchy {
 public:
  // Levels are added until `is_deep_enough` says so or coarsening stalls, as it does where a general matrix would lose
  // its positive diagonal. An earlier hierarchy on the same layout lends its cells, its patterns and its depth; the
  // levels end sooner where coarsen_again() declines.
  Hierarchy(const SharedMatrix& a, const Unknowns& finest, const TransformOptions& options,
            const std::function<bool(const Hierarchy&)>& is_deep_enough, const Hierarchy* earlier = nullptr);
  // Galerkin levels for given interpolations, finest first.
  Hierarchy(const SharedMatrix& a, const std::vector<SharedMatrix>& interpolations);

  int depth() const { return size_of(levels_); }
  const Level& operator[](int level) const { return levels_[level]; }
  const Level& coarsest() const { return levels_.back(); }
  const Matrix& interpolation(int level) const { return *levels_[level].transfer.interpolation; }

  // On the finest level.
  int smooth_vectors() const { return smooth_vectors_; }
  bool has_phases() const { return has_phases_; }
  bool has_null_diagonal() const { return null_diagonal_; }
  bool is_reusable() const { return reusable_ && !has_released_operators(); }
  // Whether the finest gamblets were made for an earlier matrix.
  bool has_old_gamblets() const { return levels_[0].transfer.made_for && levels_[0].transfer.made_for != levels_[0].a; }

  // Frees the operator of a coarse level, if it is a Galerkin product and so can be formed again.
  void release_operator(int level);
  bool has_released_operators() const { return !coarsest().a; }
  // Frees what only reuse and the wavelets need.
  void release_measurements();
  bool has_released_measurements() const { return has_released_measurements_; }
  // Frees the finest operator too. Nothing can be formed again after that.
  void release_finest_operator() { levels_[0].a = levels_[0].transfer.made_for = nullptr; }

  // The rest is collective, and forms the operators that were released.
  SharedMatrix matrix(int level) const { return project(levels_[0].a, level).back(); }
  // The levels up to the given one.
  Hierarchy truncated(int last_level) const;
  Hierarchy whole() const { return truncated(depth() - 1); }
  // The Galerkin projections of a finest-level matrix, on the levels up to the given one.
  std::vector<SharedMatrix> project(SharedMatrix finest, int last_level) const;

 private:
  void add_finest(const SharedMatrix& a);
  void add_coarser(Transfer transfer, Matrix a);
  void add(const SharedMatrix& a, Array<double> diagonal, Array<double> magnitudes);

  std::vector<Level> levels_;
  int smooth_vectors_ = 0;
  bool has_phases_ = false;
  bool null_diagonal_ = false;
  bool is_galerkin_ = true;
  bool reusable_ = false;
  bool has_released_measurements_ = false;
};

}  // namespace gamblet
