// The reductions from a program's pencil to a definite one: B semidefinite, and the stiffer matrix bounded below.
// The program's pencil has eigenvalues, and the reduced one has values.
#pragma once

#include "eigen/space/search_space.hpp"
#include "eigen/which.hpp"

namespace gamblet {

// What is asked of the matrices.
struct Posing {
  Which which;
  bool skip_decoupled = false;
  bool mass_is_indefinite = false;  // as an earlier try has found,
  double lift = 0;                  // and the share of A's diagonal that it asked to have added
};

struct Operand {
  std::optional<Matrix> entries;  // absent for a shell or the identity
  char name;                      // it is the program's matrix of this name,
  double sign = 1;                // times this
};

// A pencil on its way through the reductions.
struct Draft {
  Posing posing;
  Operand a;
  Operand b;
  bool is_assembled;
  RowFlags deflated;  // the rows that a deflation vector touches
  RowFlags fixed;     // those that have been set aside, and are coupled to no others
  Form form = {};

  bool is_swapped() const { return a.name == 'B'; }
};

// A pair that needs no iteration. Its vector is one row's unit vector times `entry`.
struct LonePair {
  double eigenvalue;
  double entry;
  PetscInt row;
};

// The way back from the pencil that one reduction has made to the one that it was given.
class Reduction {
 public:
  virtual ~Reduction() = default;

  virtual double outer_value(double value) const { return value; }
  virtual double inner_value(double outer) const { return outer; }
  virtual Norms outer_norms(double /*value*/, const Norms& norms) const { return norms; }
  // Collective, and in place for this rank's rows of a vector with unit norm in B. It keeps that, up to the sign.
  // Returns the outer value.
  virtual double restore_pair(double value, Scalar* /*x*/) const { return outer_value(value); }
  // Collective: up to so many of the pairs that were set aside, in the order in which they are wanted.
  virtual std::vector<LonePair> lone_pairs(int /*count*/) const { return {}; }
  // Lines for the view.
  virtual std::vector<std::string> description() const { return {}; }
};

// Each is collective and changes the draft, or returns null where it has nothing to do.
std::unique_ptr<Reduction> set_decoupled_rows_aside(Draft& draft);
std::unique_ptr<Reduction> turn_mass_positive(Draft& draft);
std::unique_ptr<Reduction> swap_if_mass_is_indefinite(Draft& draft);
std::unique_ptr<Reduction> turn_wanted_end_down(Draft& draft);
std::unique_ptr<Reduction> lift_common_null_vectors(Draft& draft);

// Collective. Throws this, with the further lift that they need.
struct CommonNullVectors {
  double lift;
};
void watch_for_common_null_vectors(const SearchSpace& space);

}  // namespace gamblet
