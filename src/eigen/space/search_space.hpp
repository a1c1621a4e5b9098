// The Ritz vectors X of one level, and the space in which a step seeks better ones.
#pragma once

#include <variant>

#include "eigen/options.hpp"
#include "eigen/space/directions.hpp"

namespace gamblet {

// Approximate pairs in ascending order, nearly orthonormal, which wait for a place in X.
struct Supply {
  Block vectors;
  std::vector<double> values;
  int taken = 0;
};

// X grows only by vectors that B has shown to have a mass, so Rayleigh-Ritz need never judge whether a value is finite.
// One rule keeps X and its directions orthogonal: the loss is measured, and undone once it would matter.
//
// All members but the accessors are collective. Those that return a bool return false on a numerical breakdown.
class SearchSpace {
 public:
  // The tolerance tells how much loss of orthogonality matters.
  SearchSpace(const Pencil& pencil, const Dense& deflation, double tolerance = 0);
  SearchSpace(const SearchSpace&) = delete;
  SearchSpace& operator=(const SearchSpace&) = delete;

  const Pencil& pencil() const { return pencil_; }
  int size() const { return size_; }
  int deflated() const { return locked_.deflated(); }
  // Whether X and the locked vectors span all that B can give.
  bool is_exhausted() const { return locked_.locked() + size_of(values_) >= rank_; }
  const std::vector<double>& values() const { return values_; }
  const std::vector<double>& restart_values() const { return restart_values_; }
  const std::vector<Norms>& norms() const { return norms_; }
  const Block& vectors() const { return x_; }
  bool is_single() const { return directions_.index() == 1; }

  // The most vectors in X, and how many restart vectors, in whole groups, the steps with P keep beyond those.
  void resize(int size, int restart = 0);
  // Of the directions; a change loses them. The pencil or a deflation space may overrule single precision.
  void choose_precision(bool single);
  // From the next change of precision or plain step on. The rounding errors of A x then no longer turn X.
  void find_residuals_exactly() { is_exact_ = true; }
  void note_new_corrector() { locked_.note_new_corrector(); }

  // X from all unit vectors, which may also become the coarse space.
  void solve_densely(bool is_coarse_space);
  // X and the coarse space from a coarser level, through the interpolations from there to here.
  void interpolate_from(const std::vector<const Matrix*>& way, const SearchSpace& coarser);
  // X from the first of these, and whatever later fills it from the next. Nothing may be locked yet.
  void take_supply(Supply supply, int size);
  // Up to `count` Ritz vectors of a start space take the places of as many in X.
  void take_start_space(Block vectors, int count);
  // Has the next step that can do so add noise to the residuals, so that after it no eigenvector is orthogonal to X.
  // Relative to each vector, the other modes get at most about the given share.
  void perturb(double share) { perturbation_ = share; }

  // The parts of a step. The first also fills X with random vectors, and does nothing a second time.
  void find_residuals();
  void find_corrections(Corrector& corrector, RitzSpace kind);
  bool rayleigh_ritz_with_corrections(bool keeps_step);
  void subtract_corrections(double shift);
  bool rayleigh_ritz_with_coarse_space();

  // Moves the first pairs out of X, in whole groups. The new size is at least that of the rest.
  void lock(int count, int size);
  // Takes them all back.
  void unlock(int size);
  // Frees the directions.
  void release_work();
  // The locked blocks, and then X. Nothing is left after this.
  std::vector<Block> take_vectors();

 private:
  template <class Visit>
  decltype(auto) with_directions(Visit visit) {
    return std::visit(visit, directions_);
  }

  double value_scale() const;
  bool exceeds(const std::vector<double>& losses, double share, double least) const;
  Independent replace_by_ritz_vectors(Block z, int count);
  void fill_at_random();
  void fill_from_supply();
  void fill_from_restart_vectors();
  void set_coarse_space(Block coarse);
  std::optional<Dense> solve_projected(const Gram& gram, RitzTask task, const std::function<void()>& check_mass);

  const Pencil& pencil_;
  LockedVectors locked_;
  double tolerance_;
  PetscInt rank_;  // at least that of B, outside the deflation space
  int size_ = 0;
  int restart_size_ = 0;
  Block x_;
  std::vector<double> values_;
  std::vector<double> restart_values_;
  double largest_locked_ = 0;  // in magnitude
  std::vector<Norms> norms_;
  bool has_residuals_ = false;
  bool is_exact_ = false;
  bool has_newcomers_ = false;  // which are orthonormal only roughly
  std::variant<Directions<Scalar>, Directions<Single>> directions_;
  double perturbation_ = 0;
  int noise_streams_ = 0;
  Supply supply_;
  Block coarse_;
  Gram of_coarse_;
};

}  // namespace gamblet
