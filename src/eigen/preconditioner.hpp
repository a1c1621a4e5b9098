// What the eigensolver asks of a preconditioner.
#pragma once

#include "eigen/strategy.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

// What is known of a panel of residuals.
struct Aim {
  double size;                 // see Multigrid::apply_roughly
  std::vector<double> values;  // of their Ritz vectors, if w may lean towards those; else empty
  double first_value = 0;      // of the whole block, if there are values; lower modes are locked
};

// An approximate inverse of A - shift B. All members that are not const are collective.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  // Single precision is only for those whose abilities say so.
  virtual void apply(const Aim& aim, const Panel& r, Panel& w) = 0;
  virtual void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) {
    levels()->apply_roughly(0, aim.size, r, w);
  }
  virtual Abilities abilities() const = 0;
  // For the nested start; null if there are none.
  virtual Multigrid* levels() const = 0;
  int depth() const { return levels() != nullptr ? levels()->hierarchy().depth() : 1; }

  // These return false where they change nothing.
  virtual bool shift_to(double /*shift*/) { return false; }
  // Becomes more exact, if that would cost less than it saves.
  virtual bool strengthen(Stakes /*stakes*/) { return false; }
};

}  // namespace gamblet
