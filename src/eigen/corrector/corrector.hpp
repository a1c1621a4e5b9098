// Residuals and their Ritz values in, corrections out.
#pragma once

#include "multigrid/multigrid.hpp"

namespace gamblet {

// What is known of a panel of residuals.
struct Aim {
  double size;                      // see Multigrid::apply_roughly
  std::vector<double> values = {};  // of their Ritz vectors, if they have any
  double first_value = 0;           // of the whole block; lower modes are locked
  double last_value = 0;
  bool may_shift = false;  // the cycle towards those values
};

struct Abilities {
  double shift = 0;
  bool can_shift = false;
  double set_up_steps = 0;  // what a shift costs
  bool takes_single = false;
  bool is_near_inverse = false;             // so that a correction can be subtracted as it is
  std::optional<double> factor_limit = {};  // in bytes, if the program has set one
};

// An approximate inverse of A - shift B. All members that are not const are collective.
class Corrector {
 public:
  virtual ~Corrector() = default;

  virtual void apply(const Aim& aim, const Panel& r, Panel& w) = 0;
  // Only for those whose abilities say so.
  virtual void apply(const Aim& /*aim*/, const PanelOf<Single>& /*r*/, PanelOf<Single>& /*w*/) {
    throw std::logic_error("a corrector was given single precision");
  }
  virtual Abilities abilities() const = 0;
  // What it is, for the view.
  virtual std::string description() const { return {}; }
  // For the coarser levels of a solve; null if there are none.
  virtual Multigrid* levels() const { return nullptr; }
  // Of A - shift B itself, if it is one.
  virtual const DirectSolver* factor() const { return nullptr; }
  int depth() const { return levels() != nullptr ? levels()->hierarchy().depth() : 1; }

  // These return false where they change nothing.
  virtual bool shift_to(double /*shift*/) { return false; }
  // Becomes more exact, if that would cost less than it saves.
  virtual bool strengthen(Stakes /*stakes*/) { return false; }
};

}  // namespace gamblet
