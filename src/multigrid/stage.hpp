// A level in the form that the cycle runs on.
#pragma once

#include "kernels/sparse.hpp"
#include "transform/hierarchy.hpp"

namespace gamblet {

// The unknowns are scaled so that the smoother's diagonal is one. That saves a division in every row, and brings all
// entries within the range of single precision whatever the units and the contrast.
template <class Entry>
struct Stage {
  int owned = 0;
  int extent = 0;              // with the ghosts of the operator, and of the interpolation from this level
  int bandwidth = 0;           // the largest distance between coupled rows of this rank
  bool has_long_rows = false;  // and enough of them to weigh on the cycle
  Array<double> scale;         // the level's unknowns are these times the stage's
  SplitCsr<Entry> a;
  Columns columns;                        // of the level's operator
  int entries = 0;                        // of that, on this rank
  std::weak_ptr<const Matrix> source;     // that operator, unless the hierarchy has released it
  const Matrix* interpolation = nullptr;  // from the next stage
  Array<Entry> weights;                   // its entries in the stages' scaling
};

// Collective. The stages refer to the hierarchy. `on_copied` is told of each level whose operator is needed no more.
template <class Entry>
std::vector<Stage<Entry>> make_stages(const Hierarchy& hierarchy, bool smooths_coarsest,
                                      const std::function<void(int level)>& on_copied);

}  // namespace gamblet
