// What gambletmlc changes in an EPS that was perhaps meant for another solver, and gives back when the solver changes.
#pragma once

#include <slepceps.h>

#include <functional>
#include <vector>

#include "parallel/handle.hpp"

namespace gamblet {

KSP ksp_of(EPS eps);
PC pc_of(EPS eps);
// Empty if it has none.
std::string type_of(PetscObject object);
// Whether its type is given by an option.
bool is_named_by_option(PC pc);

// Each change is undone only if the program has not made another since. All members but the accessors are collective.
class Takeover {
 public:
  explicit Takeover(EPS eps) : eps_(eps) {}

  // Makes the ST a plain holder of a preconditioner, by default a PCGAMBLET. One that decides what the eigenvalues are
  // is left for the set-up to refuse.
  void claim_st();
  void claim_pc();
  // Whether the program's own ST was one that finds the eigenvalues near a target.
  bool st_was_inverting() const { return st_was_inverting_; }
  // Settles the end of the spectrum, if the program has not.
  void resolve_which();
  // Whether the program is content with any end.
  bool is_end_unnamed() const;
  // Gives the PC its matrix: A - shift B, unless the program has named another.
  void set_up_st(double shift);

  // These two first take back the sizes and limits of an earlier set-up. The first fills in those that the program has
  // left open, and the second notes how the set-up of another solver does.
  void resolve_sizes();
  void watch_sizes(const std::function<void()>& set_up);
  void set_pairs(PetscInt count);

  template <class T>
  void replace(T& setting, T value) {
    replace(of_objects_, setting, value);
  }
  void replace_st_type(STType type);
  // Null takes the type away.
  void replace_ksp_type(KSPType type);
  // By a new one, which the function may set up. The old one keeps its settings.
  void replace_pc(const std::function<void(PC)>& configure);

  // A PC that had no type stays a PCGAMBLET, with its settings, until the second.
  void give_back();
  void give_back_all();

 private:
  using Undo = std::vector<std::function<void()>>;

  template <class T>
  static void replace(Undo& undo, T& setting, T value) {
    if (setting != value)
      undo.emplace_back([&setting, theirs = std::exchange(setting, value), value] {
        if (setting == value) setting = theirs;
      });
  }
  Handle<PC> new_pc() const;
  void install_pc(PC pc);
  void swap_pc(PC pc, const std::function<void(PC)>& configure);

  EPS eps_;
  bool st_was_inverting_ = false;
  bool has_chosen_lowest_ = false;
  Handle<PC> own_pc_;  // in place of one that has a type
  Undo of_sizes_;
  Undo of_objects_;
  Undo of_pc_type_;
};

}  // namespace gamblet
