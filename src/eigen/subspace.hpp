// A block of Ritz vectors on one level, and the correction step that improves it.
#pragma once

#include "eigen/constraints.hpp"
#include "eigen/options.hpp"
#include "eigen/projection.hpp"

namespace gamblet {

// Applies a preconditioner to a panel in place; see Multigrid::apply_roughly for the size.
using Precondition = std::function<void(double size, Panel& panel)>;

// The block holds up to `size` pairs; columns that it lacks are filled from random directions by the next step. All
// members but the accessors are collective, and those that return a bool return false on a numerical breakdown.
class Subspace {
 public:
  Subspace(const Pencil& pencil, Constraints& constraints, int size);

  int size() const { return size_; }
  int extent() const { return pencil_.extent(); }
  const std::vector<double>& values() const { return values_; }
  const std::vector<Norms>& norms() const { return norms_; }
  const Block& vectors() const { return x_; }

  // The lowest pairs of the whole space, by a dense solve.
  bool solve_densely();
  // Takes over the pairs of the next coarser level.
  void interpolate_from(const Matrix& p, const Subspace& coarser);
  // The space for kCoarseAndCorrected.
  void set_coarse_space(Block coarse);
  const Block& coarse_space() const { return carried_; }
  // Rayleigh-Ritz on the block and some more vectors.
  bool absorb(const Dense& vectors);

  // Finds the residuals and their norms. Each step needs this first.
  void measure();
  // Stirs random directions into the residuals, so that after the next step no eigenvector is orthogonal to the block.
  // Relative to each vector, the other modes get at most about the given share.
  void stir(double share);
  bool step(RitzSpace space, const Precondition& precondition);

  // Moves the first pairs, in whole groups, to the constraints. The new size is at least that of the rest.
  void lock(int count, int size);
  // Frees all but the Ritz vectors.
  void release_work();

 private:
  double value_scale() const;
  void add_noise(const std::vector<double>& amplitudes);
  void follow_step(const Gram& gram, const Dense& coefficients);
  void constrain_carried();
  void project_carried();
  bool extend(bool keep_step);
  bool solve_projected(const Gram& gram, int trusted, Dense& coefficients);
  void update(const Dense& coefficients, bool keep_step);
  void drop_carried();

  const Pencil& pencil_;
  Constraints& constraints_;
  int size_;
  Block x_;
  std::vector<double> values_;
  std::vector<Norms> norms_;
  Block w_;
  Block carried_;  // P, or the coarsest space
  bool carries_coarse_space_ = false;
  Gram carried_gram_;
  Dense drift_;
  Gram measured_;  // [X, carried]^H times A X and B X
  int noise_streams_ = 0;
};

}  // namespace gamblet
