// A block of Ritz vectors on one level, and the correction step that improves it.
#pragma once

#include <variant>

#include "eigen/directions.hpp"

namespace gamblet {

// The block holds up to `size` pairs; columns that it lacks are filled from random directions by the next step. All
// members but the accessors are collective, and those that return a bool return false on a numerical breakdown.
class Subspace {
 public:
  // The tolerance tells how well the constraints must be met.
  Subspace(const Pencil& pencil, Constraints& constraints, int size, double tolerance = 0);

  int size() const { return size_; }
  const Form& form() const { return pencil_.form(); }
  int extent() const { return pencil_.extent(); }
  const std::vector<double>& values() const { return values_; }
  const std::vector<double>& reserve_values() const { return next_values_; }
  const std::vector<Norms>& norms() const { return norms_; }
  const Block& vectors() const { return x_; }

  // Of the directions, from the next measurement on; a change loses the last step. They are in double precision unless
  // asked, and where the pencil or a deflation space needs that.
  void choose_precision(bool single);
  bool is_single() const { return directions_.index() == 1; }

  // The lowest pairs of the whole space, by a dense solve.
  bool solve_densely();
  // Takes over the pairs of a coarser level, through the interpolations from there to here.
  void interpolate_from(const std::vector<const Matrix*>& way, const Subspace& coarser);
  // The space for kCoarseAndCorrected.
  void set_coarse_space(Block coarse);
  const Block& coarse_space() const { return coarse_; }
  // Rayleigh-Ritz on the block and some more vectors.
  bool absorb(Block vectors);

  // Finds the residuals and their norms. Each step needs this first.
  void measure();
  // Has the next step stir random directions into the residuals, so that after it no eigenvector is orthogonal to the
  // block. Relative to each vector, the other modes get at most about the given share.
  void stir(double share);
  bool step(RitzSpace space, Preconditioner& preconditioner);

  // Moves the first pairs, in whole groups or none, to the constraints. The new size is at least that of the rest.
  void lock(int count, int size);
  // Has the steps with P keep so many more Ritz vectors, in whole groups. They fill the block as pairs are locked.
  void keep_in_reserve(int count) { reserve_ = count; }
  // Frees all but the Ritz vectors.
  void release_work();
  // Nothing is left of the block after this.
  Block take_vectors() { return std::exchange(x_, {}); }

 private:
  template <class Visit>
  decltype(auto) with_directions(Visit visit) {
    return std::visit(visit, directions_);
  }

  double value_scale() const;
  bool has_soft_mode() const;
  bool is_one_value() const;
  bool has_strayed() const;
  void meet_constraints();
  bool drop_ghosts();
  void fill_from_reserve(double residual);
  bool extend(bool keep_step);
  bool project_corrected();
  bool solve_projected(const Gram& gram, int trusted, int reserve, double rounding, bool is_last_try,
                       Dense& coefficients);

  const Pencil& pencil_;
  Constraints& constraints_;
  double tolerance_;
  int size_;
  int reserve_ = 0;
  Block x_;
  std::vector<double> values_;
  std::vector<double> next_values_;  // of the reserve
  double softest_ = kInfinity;       // the least magnitude that the first value has had
  std::vector<Norms> norms_;
  std::variant<Directions<Scalar>, Directions<Single>> directions_;
  std::vector<double> noise_;  // for each column in the next step
  int noise_streams_ = 0;
  std::vector<double> travelled_;  // by each vector, since it was last made to meet the constraints
  bool has_newcomers_ = false;     // the last step added Ritz vectors under constraints
  Block coarse_;
  Gram of_coarse_;
};

// The columns of the identity that belong to rows which are not fixed.
Block unit_vectors(const Pencil& pencil);

}  // namespace gamblet
