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
  bool may_transform = false;       // the matrices by more than their signs, since the corrector is made from them
  bool may_scale_rows = false;      // the problem is not declared Hermitian
  bool may_renumber = false;        // the program has given nothing that holds for the order of the rows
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
  bool has_deflation;
  RowFlags deflated;  // the rows that a deflation vector touches
  RowFlags fixed;     // those that have been set aside, and are coupled to no others
  Form form = {};
  Dense deflation = {};  // what the reductions ask the vectors to be B-orthogonal to
  bool has_zeroed_rows = false;
  bool has_multipliers = false;
  bool is_renumbered = false;
  bool is_transformed = false;  // so that no other matrix of the program's is like A
  double outer_norm = 0;        // of the program's A, once the norms of a residual can no longer be converted

  bool is_swapped() const { return a.name == 'B'; }
  bool may_transform() const { return is_assembled && posing.may_transform; }
  // A map of the vectors or the residuals would change the meaning of a deflation space.
  bool may_map() const { return may_transform() && !has_deflation; }
  // Collective.
  void note_map() {
    if (outer_norm == 0) outer_norm = global_largest(a.entries->comm(), absolute_row_sums(a.entries->local));
    is_transformed = true;
  }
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
  // For the vectors to start from or to deflate.
  virtual Dense inner_vectors(Dense outer) const { return outer; }
  // Collective: up to so many of the pairs that were set aside, in the order in which they are wanted.
  virtual std::vector<LonePair> lone_pairs(int /*count*/) const { return {}; }
  // Lines for the view.
  virtual std::vector<std::string> description() const { return {}; }
};

// Each is collective and changes the draft, or returns null where it has nothing to do.
std::unique_ptr<Reduction> set_decoupled_rows_aside(Draft& draft);
std::unique_ptr<Reduction> symmetrize_rows(Draft& draft);
std::unique_ptr<Reduction> eliminate_sparse_multipliers(Draft& draft);
std::unique_ptr<Reduction> turn_mass_positive(Draft& draft);
std::unique_ptr<Reduction> project_out_dense_multipliers(Draft& draft);
std::unique_ptr<Reduction> swap_if_mass_is_indefinite(Draft& draft);
std::unique_ptr<Reduction> turn_wanted_end_down(Draft& draft);
std::unique_ptr<Reduction> shift_smooth_end_to_zero(Draft& draft);
std::unique_ptr<Reduction> renumber_scattered_rows(Draft& draft);
std::unique_ptr<Reduction> lift_common_null_vectors(Draft& draft);

// Collective: 1 if the constant has a higher Rayleigh quotient than the unit vectors in most rows, -1 if a lower.
int smooth_end(const Draft& draft);

// Collective, for rows that have become empty.
void set_multipliers_aside(Draft& draft, const RowFlags& rows);
// Rows without mass that are coupled to others, and whose diagonal entry is at most zero. No shift can mend those.
RowFlags rows_without_energy(const Matrix& a, const Matrix& b);
Refusal no_lower_end(const Which& which);

// Collective. Throws this, with the further lift that they need.
struct CommonNullVectors {
  double lift;
};
void watch_for_common_null_vectors(const SearchSpace& space);

}  // namespace gamblet
