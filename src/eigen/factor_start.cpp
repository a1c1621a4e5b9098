#include "eigen/factor_start.hpp"

#include "blocks/lanczos.hpp"
#include "kernels/isa.hpp"

namespace gamblet {
namespace {

// A block finds no more copies of a value than it has columns, and values within this share may pass for copies.
constexpr double kCopies = 1e-3;
// Beside the largest, a smaller value of the operator is lost in rounding errors.
constexpr double kLeastValue = 1e-9;
constexpr double kMostErrorOfFactor = 0.1;

// The residuals of a basis in single precision get little smaller.
constexpr double kTolerance = 1e-6;

// Each is a vector of its own, since there is often just one.
struct NullMode {
  Array<Scalar> vector;
  Array<Scalar> weights;  // the conjugate of B times that
};

// B-orthonormal; fewer than the factor has if B annihilates some.
std::vector<NullMode> null_modes_of(const Pencil& pencil, const Dense& of_factor) {
  if (of_factor.columns() == 0) return {};
  Block block(of_factor, pencil.extent());
  std::vector<NullMode> modes(LockedVectors(pencil, {}).orthonormalize(block).count);
  const Block weighted = pencil.whole_times_b(block);
  for (int c = 0; c < size_of(modes); ++c) {
    modes[c] = {Array<Scalar>(block.rows()), Array<Scalar>(block.rows())};
    for (int i = 0; i < block.rows(); ++i) {
      modes[c].vector[i] = block(i, c);
      modes[c].weights[i] = conjugate(weighted(i, c));
    }
  }
  return modes;
}

// L^-1 B L^-H, on the vectors that are B-orthogonal to the null modes. In units of the median quotient, it stays within
// the range of single precision.
class InvertedPencil {
 public:
  InvertedPencil(const Pencil& pencil, const DirectSolver& factor, const std::vector<NullMode>& null_modes)
      : pencil_(pencil), factor_(factor), null_modes_(null_modes) {}

  // A panel of the operator's vectors, in the pencil's terms.
  Block pencil_vectors(const BlockOf<Single>& u) const {
    Block x = pencil_.block(u.width());
    scale_rows(u.rows(), x.width(), root_, ones_.data(), u.panel(0).row(0), x.panel(0).row(0));
    factor_.solve(Triangles::kUpper, x.panel(0));
    pencil_.zero_fixed_rows(x);
    for (const NullMode& mode : null_modes_) {
      Scalar shares[kWidestPanel] = {};
      add_weighted_rows(x.rows(), x.chunk(0, {0, x.rows()}), mode.weights.data(), shares);
      all_reduce(pencil_.comm(), shares, x.width(), MPI_SUM);
      for (Scalar& share : shares) share = -share;
      combine(x.rows(), Chunk{mode.vector.data(), 1}, shares, x.width(), x.panel(0).row(0), x.width(), true);
    }
    return x;
  }

  BlockOf<Single> operator()(const BlockOf<Single>& u) const {
    Block x = pencil_vectors(u);
    x = pencil_.whole_times_b(x);
    factor_.solve(Triangles::kLower, x.panel(0));
    BlockOf<Single> image(u.rows(), u.rows(), u.width());
    scale_rows(u.rows(), u.width(), root_, ones_.data(), x.panel(0).row(0), image.panel(0).row(0));
    return image;
  }

  BlockOf<Single> random_vectors(int count) const {
    BlockOf<Single> u(pencil_.rows(), pencil_.rows(), count);
    u.clear();
    add_noise(pencil_.layout(), ones_, std::vector<double>(count, 1.0), 0, u);
    return u;
  }

 private:
  const Pencil& pencil_;
  const DirectSolver& factor_;
  const std::vector<NullMode>& null_modes_;
  double root_ = std::sqrt(pencil_.median_quotient());
  Array<double> ones_ = Array<double>(pencil_.rows(), 1.0);
};

// The errors of the factor may move a value, so the last one must lie clearly behind the wanted ones.
bool misses_none(const std::vector<double>& values, int wanted, int width, double error_of_factor) {
  for (int c = 0; c + width <= wanted; ++c)
    if (values[c + width - 1] > (1 - kCopies) * values[c]) return false;
  return values.back() > kLeastValue * values.front() && values.back() < (1 - 2 * error_of_factor) * values[wanted - 1];
}

// Nothing if that takes too many vectors, as where the spectrum is narrow against its distance from the shift.
std::optional<RitzEstimates> converge(BlockLanczos& lanczos, int width, int wanted, int count, int most_vectors) {
  for (int check_at = 2 * (count + width); lanczos.size() < most_vectors && lanczos.step();) {
    if (lanczos.size() < check_at) continue;
    check_at = std::min(lanczos.size() * 21 / 20, most_vectors);
    RitzEstimates found = lanczos.estimates(count);
    int converged = 0;
    while (converged < wanted && found.residuals[converged] < kTolerance * found.values[converged]) ++converged;
    if (converged == wanted) return found;
  }
  return std::nullopt;
}

}  // namespace

Supply start_from_factor(const Pencil& pencil, const Corrector& corrector, int wanted, int count) {
  // Wider blocks take more vectors, and narrower ones more passes over the factor.
  const int width = count > 2 * kWidestPanel ? kWidestPanel : kColumnGroup;
  const int most_vectors = 3 * count + 16 * width;
  const DirectSolver* factor = corrector.factor();
  if (factor == nullptr || !factor->has_triangles() || factor->error() > kMostErrorOfFactor ||
      most_vectors > pencil.free_rows() / 2)
    return {};
  const FlushSubnormals flush;
  const Dense of_factor = factor->null_modes();
  const std::vector<NullMode> null_modes = null_modes_of(pencil, of_factor);
  const int nulls = size_of(null_modes);
  if (nulls < of_factor.columns() || nulls >= wanted) return {};

  const InvertedPencil inverted(pencil, *factor, null_modes);
  BlockLanczos lanczos(pencil.comm(), inverted.random_vectors(width), std::cref(inverted));
  std::optional<RitzEstimates> found = converge(lanczos, width, wanted - nulls, count - nulls, most_vectors);
  const bool serves = found && misses_none(found->values, wanted - nulls, width, factor->error());
  inform("Lanczos on the factor ", serves ? "finds " : "cannot vouch for ", wanted, " pairs among ", lanczos.size(),
         " vectors");
  if (!serves) return {};

  const double shift = corrector.abilities().shift;
  Supply supply{{}, std::vector<double>(nulls, shift)};
  for (int c = 0; c < count - nulls; ++c) {
    supply.values.push_back(shift + pencil.median_quotient() / found->values[c]);
    for (int i = 0; i < lanczos.size(); ++i) found->coefficients(i, c) /= std::sqrt(found->values[c]);
  }
  std::vector<BlockOf<Single>> blocks = lanczos.take_combinations(found->coefficients);
  supply.vectors = Block(pencil.rows(), pencil.rows(), count);
  for (int c = 0; c < nulls; ++c)
    for (int i = 0; i < pencil.rows(); ++i) supply.vectors(i, c) = null_modes[c].vector[i];
  for (int s = 0, first = nulls; first < count; ++s, first += width)
    supply.vectors.copy_columns(first, std::min(count - first, width),
                                inverted.pencil_vectors(std::exchange(blocks[s], {})), 0);
  free_spare_arrays();
  return supply;
}

}  // namespace gamblet
