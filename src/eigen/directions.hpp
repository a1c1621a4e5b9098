// What a step adds to the block X: the residuals R, the corrections W, and the step before, P. All in the precision T.
// P may begin with a reserve: the Ritz vectors that come after X, which get no corrections of their own.
#pragma once

#include "eigen/constraints.hpp"
#include "eigen/preconditioner.hpp"
#include "eigen/projection.hpp"

namespace gamblet {

// All members but the accessors are collective.
template <class T>
class Directions {
 public:
  // Relative to X, of the sums that the projections on these directions are made of.
  static constexpr double kRounding = std::is_same_v<T, Scalar> ? kEpsilon : std::numeric_limits<float>::epsilon();

  Directions(const Pencil& pencil, const Constraints& constraints) : pencil_(&pencil), constraints_(&constraints) {}

  // Finds R and the norms. `scale` is the size of the values.
  void measure(Block& x, const std::vector<double>& values, double scale, std::vector<Norms>& norms);
  // W = precondition(R + noise), where the noise has this amplitude in each column. The values are as Aim has them.
  void correct(const std::vector<double>& noise, std::uint64_t stream, const std::vector<double>& values,
               Preconditioner& preconditioner);
  // Projects W on the constraints once more, and makes it B-orthogonal to x if that is given.
  void purify(const Block* x) { constraints_->project(w_, x); }
  // Instead, W = the given vectors.
  void take(BlockOf<T> vectors);

  // x -= W diag(lengths)
  void subtract_from(Block& x, std::vector<double> lengths) const;
  // The projection on [X, P, W].
  Gram extend(const Block& x);
  // P = [P, W] y and X = X y + P, in one pass. Returns the B-norm of each column of that step. Coefficients beyond
  // those of X give the reserve.
  std::vector<double> update(const Gram& gram, const Dense& coefficients, bool keep_step, Block& x);

  bool has_step() const { return p_.panels() > 0; }
  void drop_step();
  // The squared B-norm of a column of X, as last measured.
  double mass_of(int column) const { return std::real(measured_.b(column, column)); }
  // For when the first columns of X have become constraints, and it has a new size.
  void lock(int count, int size);
  // The columns of the reserve, some of which may be zero.
  int reserved() const { return reserved_; }
  // Moves whole groups of those into x, from its column `first` on.
  void promote(int count, int first, Block& x);
  // Frees all but P.
  void release() {
    r_ = {};
    w_ = {};
  }

 private:
  void stir(std::vector<double> amplitudes, double sign, std::uint64_t stream);
  double size_in(const Gram& gram, int i) const { return std::abs(gram.a(i, i)) + scale_ * std::abs(gram.b(i, i)); }
  Dense reserve_and_steps(const Gram& gram, const Dense& coefficients, const Dense& steps) const;
  void follow_step(const Gram& old, const Dense& y, int first_of_p);

  const Pencil* pencil_;
  const Constraints* constraints_;
  Residuals<T> r_;
  BlockOf<T> w_;
  BlockOf<T> p_;
  int reserved_ = 0;
  bool has_promoted_ = false;  // since the last measurement, so that X need not be orthonormal
  Gram measured_;              // [X, P]^H times A X and B X
  Gram of_step_;               // P^H times A P and B P
  Dense drift_;
  int drifts_ = 0;
  double scale_ = 1;
};

}  // namespace gamblet
