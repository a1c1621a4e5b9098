// The vectors that new ones must be B-orthogonal to: the program's deflation space, and the locked eigenvectors.
#pragma once

#include "blocks/split_block.hpp"
#include "eigen/corrector/corrector.hpp"
#include "eigen/space/pencil.hpp"

namespace gamblet {

// Of the columns of a block.
struct Independent {
  int count = 0;
  int last = -1;
};

// All members but the accessors are collective.
class LockedVectors {
 public:
  // Zero and dependent deflation vectors are dropped.
  LockedVectors(const Pencil& pencil, const Dense& deflation);

  int deflated() const { return deflated_; }
  int locked() const;
  void lock(Block vectors, bool splits);
  // Leaves only the deflation space.
  std::vector<Block> unlock();

  // Makes z B-orthogonal to these, and to one more block that is, whose columns are orthonormal or zero.
  template <class T>
  void project(BlockOf<T>& z, const Block* also = nullptr) const;
  // For each column, about the B-norm of what project() would take away. It reads one vector in place of them all.
  template <class T>
  std::vector<double> overlaps(const BlockOf<T>& z) const;
  // Projects z, and makes it B-orthonormal by Gram-Schmidt. The columns that have any mass left move to the front.
  Independent orthonormalize(Block& z) const;

  // A deflation space Y need not be invariant. What a residual has along B Y then cannot be reduced: this removes it,
  // and gives the norms that are left.
  std::vector<double> project_residuals(Block& r) const;
  // And a correction must leave Y along the corrector's image of B Y, or it would get a kink of high energy.
  void deflect(Block& w, Corrector& corrector);
  void note_new_corrector() { deflection_ = {}; }

 private:
  void add_to_probe(const Block& vectors);

  const Pencil& pencil_;
  int deflated_ = 0;
  Block deflation_;
  Block b_deflation_;
  Dense half_inverse_;  // of that image's overlap with Y; the whole inverse would not be stable
  Block deflection_;    // the image, times the other half
  std::vector<SplitBlock> locked_;
  Array<Scalar> probe_;  // the conjugate of B times a random combination of all; empty while there are none
};

}  // namespace gamblet
