// A and B may all but annihilate the same vectors, as under reduced integration. The quotients of those are the
// rounding errors of the entries, and may lie anywhere. Raising A's diagonal by as much sends them towards infinity.
#include "eigen/reduction/reduction.hpp"
#include "multigrid/definiteness.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

class Lift final : public Reduction {
 public:
  Lift(Matrix& a, double share) : comm_(a.comm()), share_(share), added_(real_diagonal(a.local)) {
    for (double& entry : added_) entry = share * std::abs(entry);
    a = add(a, 1, diagonal_matrix(a.rows, added_));
  }

  // Its Rayleigh quotient is right to second order.
  double restore_pair(double value, Scalar* x) const override {
    double sum = 0;
    for (int i = 0; i < size_of(added_); ++i) sum += added_[i] * abs_squared(x[i]);
    return value - global_sum(comm_, sum);
  }
  std::vector<std::string> description() const override {
    return {text("A and B have null vectors in common, so a share of ", share_, " was added to A's diagonal")};
  }

 private:
  MPI_Comm comm_;
  double share_;
  Array<double> added_;
};

}  // namespace

std::unique_ptr<Reduction> lift_common_null_vectors(Draft& draft) {
  return draft.posing.lift > 0 ? std::make_unique<Lift>(*draft.a.entries, draft.posing.lift) : nullptr;
}

void watch_for_common_null_vectors(const SearchSpace& space) {
  constexpr double kRoundedEntries = 1e3;
  constexpr double kLeastLift = 100;
  const std::vector<double>& values = space.values();
  const auto errors_in = [&](int c) { return std::abs(values[c]) / space.norms()[c].rounding; };
  double scale = 0;
  for (int c = 0; c < size_of(values); ++c)
    if (errors_in(c) > kRoundedEntries) scale = std::max(scale, std::abs(values[c]));
  for (int c = 0; c < size_of(values) && scale > 0; ++c)
    if (errors_in(c) <= kRoundedEntries && space.norms()[c].rounding > kMostBlur * scale &&
        space.pencil().mass_magnitudes(space.vectors())[c] * kRoundedMass > 1)
      throw CommonNullVectors{kEpsilon * std::max(values[c] < 0 ? 4 * errors_in(c) : 0.0, kLeastLift)};
}

}  // namespace gamblet
