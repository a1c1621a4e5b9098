// What a step adds to the block X: the residuals R, the corrections W, and the step before, P. All in the precision T.
// P may begin with restart vectors: the Ritz vectors that come after X, which get no corrections of their own.
#pragma once

#include "eigen/space/locked.hpp"
#include "eigen/space/projection.hpp"

namespace gamblet {

// All members but the accessors are collective.
template <class T>
class Directions {
 public:
  // Relative to X, of the sums that the projections on these directions are made of.
  static constexpr double kRounding = std::is_same_v<T, Scalar> ? kEpsilon : std::numeric_limits<float>::epsilon();
  // Of orthogonality: about half of the digits.
  static constexpr double kMostLoss = std::is_same_v<T, Scalar> ? 1e-9 : 1e-3;

  Directions(const Pencil& pencil, LockedVectors& locked, bool is_exact = false)
      : pencil_(&pencil), locked_(&locked), r_{{}, {}, is_exact} {}

  // Finds R and the norms, and how far each column of X is from orthonormal to those before. `scale` is the size of the
  // values.
  std::vector<double> find_residuals(Block& x, const std::vector<double>& values, double scale,
                                     std::vector<Norms>& norms);
  // W = corrector(R + noise), projected. The noise has this amplitude in each column, and the rest is as in Aim.
  void correct(const std::vector<double>& noise, std::uint64_t stream, const std::vector<double>& values,
               bool may_shift, Corrector& corrector);
  // x -= W diag(lengths)
  void subtract_from(Block& x, std::vector<double> lengths) const;
  // The projection on [X, P, W].
  Gram project_with(const Block& x);
  void check_mass(const Gram& gram, const Block& x) const;
  // P = [P, W] y and X = X y + P, in one pass. Coefficients beyond those of X give the restart vectors.
  void update(const Gram& gram, const Dense& coefficients, bool keeps_step, Block& x);

  bool has_step() const { return p_.panels() > 0; }
  void drop_step();
  // For when the first columns of X have been locked, and it has a new size.
  void lock(int count, int size);
  // Some of them may be zero.
  int restart_vectors() const { return restart_vectors_; }
  // Whole groups of those become the columns of x from `first` on.
  void move_restart_vectors(int count, int first, Block& x);
  // Frees all but P.
  void release() {
    r_.scaled = {};
    w_ = {};
  }

 private:
  void add_to_residuals(std::vector<double> noise, double sign, std::uint64_t stream);
  double size_in(const Gram& gram, int i) const { return std::abs(gram.a(i, i)) + scale_ * std::abs(gram.b(i, i)); }
  bool has_lost_orthogonality(const BlockOf<T>& z, const Dense& masses, int x_width) const;
  Dense restart_vectors_and_steps(const Gram& gram, const Dense& coefficients, const Dense& steps) const;
  void follow_step(const Gram& old, const Dense& y, int first_of_p);
  void project_step();

  const Pencil* pencil_;
  LockedVectors* locked_;
  Residuals<T> r_;
  BlockOf<T> w_;
  BlockOf<T> p_;
  int restart_vectors_ = 0;
  Gram measured_;  // [X, P]^H times A X and B X
  Gram of_step_;   // P^H times A P and B P
  Dense drift_;
  double scale_ = 1;
};

}  // namespace gamblet
