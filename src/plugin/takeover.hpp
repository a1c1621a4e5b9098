// What gambletmlc changes in an EPS that was perhaps meant for another solver, and gives back when the type changes.
#pragma once

#include <slepceps.h>

#include <functional>
#include <vector>

#include "parallel/handle.hpp"

namespace gamblet {

KSP ksp_of(EPS eps);
PC pc_of(EPS eps);

// All members but the accessors are collective.
class Takeover {
 public:
  explicit Takeover(EPS eps);

  // Makes the ST a plain holder of a preconditioner, by default a PCGAMBLET. A shell is left for the set-up to refuse.
  void claim_st();
  void claim_pc();
  // Whether the program's own ST was one that finds the eigenvalues near a target.
  bool st_was_inverting() const { return st_was_inverting_; }
  // Gives the PC its matrix: A - shift B, unless the program has named another.
  void set_up_st(double shift);

  // Fills in the sizes and limits that the program has left open, after taking back those of an earlier set-up.
  void resolve_sizes();
  void set_pairs(PetscInt count);

  void give_back();

 private:
  using Undo = std::vector<std::function<void()>>;

  EPS eps_;
  bool st_was_inverting_ = false;
  Undo of_sizes_;
  Undo of_objects_;
};

}  // namespace gamblet
