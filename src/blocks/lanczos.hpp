// The block Lanczos method with full reorthogonalization, for the largest eigenvalues of a Hermitian operator. The
// basis is in single precision.
#pragma once

#include <functional>

#include "blocks/block.hpp"

namespace gamblet {

// In descending order.
struct RitzEstimates {
  std::vector<double> values;
  std::vector<double> residuals;
  Dense coefficients;  // in the basis, one a column
};

// All members but size() are collective.
class BlockLanczos {
 public:
  using Apply = std::function<BlockOf<Single>(const BlockOf<Single>&)>;

  // The start is one panel.
  BlockLanczos(MPI_Comm comm, BlockOf<Single> start, Apply apply);

  // Returns false on a breakdown, after which nothing is of use.
  bool step();
  // Of the space that the estimates come from.
  int size() const { return projection_.columns(); }
  RitzEstimates estimates(int count) const;
  // In blocks of the same width, which take the place of the basis.
  std::vector<BlockOf<Single>> take_combinations(const Dense& coefficients);

 private:
  Dense overlaps(int first_block, const BlockOf<Single>& w) const;
  Dense append(BlockOf<Single> w);

  MPI_Comm comm_;
  Apply apply_;
  int width_;
  std::vector<BlockOf<Single>> basis_;
  Dense projection_;  // with the rows of one more block
  bool is_broken_ = false;
};

}  // namespace gamblet
