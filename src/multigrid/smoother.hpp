// The smoothers.
#pragma once

#include <functional>
#include <memory>

#include "multigrid/options.hpp"
#include "multigrid/stage.hpp"

namespace gamblet {

using ChunkWork = std::function<void(Rows)>;

// Work that shares a smoother's passes over the vectors, chunk by chunk and in this order. Any may be empty.
struct ChunkHooks {
  ChunkWork load;     // fills b, in ascending order
  ChunkWork correct;  // changes x before it is smoothed
  ChunkWork store;    // takes the final x, in descending order; neither x nor b is read again from these rows on
  ChunkWork measure;  // reads the final x of the rows' neighbours too
};

struct Smoothing {
  int steps;
  bool from_zero;  // x is then not read
  bool backward;   // the adjoint of the forward smoother
};

// Collective. Improves x for a x = b on one stage.
template <class Value>
class Smoother {
 public:
  virtual ~Smoother() = default;
  virtual void smooth(Smoothing smoothing, RightSide<Value> b, PanelOf<Value>& x, const ChunkHooks& hooks) = 0;
};

template <class Entry, class Value>
std::unique_ptr<Smoother<Value>> make_smoother(SmootherKind kind, const Stage<Entry>& stage);

}  // namespace gamblet
