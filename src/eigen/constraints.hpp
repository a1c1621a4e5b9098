// The vectors that new ones must be B-orthogonal to: the user's deflation space, and locked eigenvectors.
#pragma once

#include "eigen/locked.hpp"
#include "eigen/pencil.hpp"

namespace gamblet {

// All members but the accessors are collective.
class Constraints {
 public:
  // Zero and dependent deflation vectors are dropped.
  Constraints(const Pencil& pencil, const Dense& deflation);

  int deflated() const { return deflated_; }
  void lock(LockedBlock vectors) { locked_.push_back(std::move(vectors)); }
  std::vector<Block> take_locked();

  bool is_empty() const { return deflated_ == 0 && locked_.empty(); }

  // Makes z meet the constraints, and B-orthogonal to one more block that does, whose columns are orthonormal or zero.
  template <class T>
  void project(BlockOf<T>& z, const Block* also = nullptr) const;
  // The same for a z that met the constraints before the latest were locked.
  template <class T>
  void project_on_latest(BlockOf<T>& z) const;
  // A deflation space need not be invariant, and what a residual has along B times it cannot be reduced. Removes that,
  // and gives the norms that are left.
  std::vector<double> project_residuals(Block& r) const;

 private:
  const Pencil& pencil_;
  int deflated_ = 0;
  Block deflation_;
  Block b_deflation_;
  std::vector<LockedBlock> locked_;
};

}  // namespace gamblet
