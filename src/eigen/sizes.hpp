// The two sizes of the search space: of the vectors that are corrected, and of the restart vectors kept beside them.
#pragma once

#include "eigen/convergence.hpp"

namespace gamblet {

// Whether to solve the whole problem by LAPACK.
bool is_dense_best(double dimension, int wanted);

class Sizes {
 public:
  explicit Sizes(const EigenOptions& options) : options_(options) {}

  // The most vectors that the block starts with. Further pairs come in as the first are locked.
  int window() const;
  // For so many wanted pairs beyond the locked ones.
  int corrected(int wanted, int locked) const;
  int restart_vectors(int size, int wanted, int locked) const;
  int pairs_to_lock(const BlockState& state, double tolerance) const;
  // What a step counts for.
  double share_of_iteration(const BlockState& state) const;

  int with_guards(int wanted) const;
  // Whether nearly converged vectors are at hand for so many pairs in all, with their guards.
  bool is_supplied(int pairs) const { return pairs <= supplied_ && locks_ && growth_ == 0; }

  void note_supply(int pairs) { supplied_ = pairs; }
  void stop_locking() { locks_ = false; }
  // By as many corrected vectors as there are.
  void grow(int size) { growth_ += size; }
  bool may_grow() const;
  // By more restart vectors.
  void widen();
  void narrow() { widening_ = 0; }

 private:
  EigenOptions options_;
  bool locks_ = true;
  int supplied_ = 0;
  int growth_ = 0;
  int widening_ = 0;
};

}  // namespace gamblet
