// The smoothers.
#pragma once

#include <functional>
#include <memory>

#include "multigrid/options.hpp"
#include "multigrid/stage.hpp"

namespace gamblet {

// Lets the caller's own passes over the vectors share a smoother's: `before` runs on each chunk of rows before b is
// first read there, and `after` once x is final there. Either may be empty.
struct ChunkHooks {
  std::function<void(Rows)> before;
  std::function<void(Rows)> after;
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
  virtual void smooth(Smoothing smoothing, const PanelOf<Value>& b, PanelOf<Value>& x, const ChunkHooks& hooks) = 0;
};

template <class Entry, class Value>
std::unique_ptr<Smoother<Value>> make_smoother(SmootherKind kind, const Stage<Entry>& stage);

}  // namespace gamblet
