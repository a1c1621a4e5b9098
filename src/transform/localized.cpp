#include "transform/localized.hpp"

#include <cmath>
#include <optional>

#include "kernels/products.hpp"
#include "parallel/products.hpp"
#include "transform/constraints.hpp"
#include "transform/patches.hpp"

namespace gamblet {
namespace {

// Of conjugate gradients at radius 1.
constexpr int kPointReproductionSteps = 1;
constexpr int kAverageReproductionSteps = 4;
constexpr int kAverageSteps = 6;

// The first guess under a point measurement is the random walk. It is so close that a step gains only for a system, or
// where the walk misses couplings.
int point_steps(const Matrix& a, const Array<double>& diagonal, const Dense& smooth) {
  return smooth.columns() > 1 || walk_misses_couplings(a, diagonal) ? 1 : 0;
}

// Conjugate gradients on the energy x^H A x, from x, in the directions that `precondition` lets through. `multiply`
// applies A to `direction`, which is scratch space of x's size. `invert` undoes the preconditioner's scaling.
template <class Multiply, class Precondition, class Invert>
void descend(MPI_Comm comm, int steps, Multiply multiply, Precondition precondition, Invert invert, Scalar* direction,
             Array<Scalar>& x) {
  const auto size = static_cast<std::ptrdiff_t>(x.size());
  Array<Scalar> gradient(size);
  // The first step has no direction to keep, and a single one no gradient.
  Array<Scalar> work(steps > 1 ? size : 0);
  Scalar* product = steps > 1 ? work.data() : gradient.data();
  std::copy(x.begin(), x.end(), direction);
  multiply(gradient.data());
  double floor = 1e-24 * std::abs(real_dot(comm, x.data(), gradient.data(), size));
  double slope = 0;
  for (int step = 0; step < steps; ++step) {
    Scalar* ascent = step > 0 ? work.data() : direction;
    precondition(gradient.data(), ascent);
    // The gradient's part across the constraints is large, and its rounding errors would lead out of them.
    if (steps > 1) invert(ascent, gradient.data());
    const double last_slope = std::exchange(slope, real_dot(comm, gradient.data(), ascent, size));
    floor = std::max(floor, 1e-24 * slope);
    if (!(slope > floor)) return;
    for (std::ptrdiff_t p = 0; p < size && step > 0; ++p) direction[p] = slope / last_slope * direction[p] + ascent[p];
    multiply(product);
    // Where the constraints leave no freedom, the direction is rounding noise with next to no curvature.
    const double curvature = real_dot(comm, direction, product, size);
    if (!(curvature > 1e-6 * slope)) return;
    const double length = slope / curvature;
    for (std::ptrdiff_t p = 0; p < size; ++p) x[p] -= length * direction[p];
    for (std::ptrdiff_t p = 0; p < size && step + 1 < steps; ++p) gradient[p] -= length * product[p];
  }
}

// What the exact gamblets make of the smooth vectors: the vectors of least energy with the same measurements. They
// differ from the smooth vectors near a Dirichlet boundary and under a potential.
Dense exact_reproduction(const Matrix& a, const Array<double>& diagonal, const Dense& smooth,
                         const KernelProjector& projector, int steps) {
  const int k = smooth.columns();
  Array<int> start(a.owned() + 1);
  for (int i = 0; i <= a.owned(); ++i) start[i] = i * k;
  Array<Scalar> x(smooth.row(0), smooth.row(a.owned()));
  Dense direction(a.columns.count(), k);
  descend(
      a.comm(), steps, [&](Scalar* product) { apply(a, direction.row(0), k, product); },
      [&](const Scalar* r, Scalar* z) { projector.precondition(start, r, z); },
      [&](const Scalar* z, Scalar* r) {
        for (int i = 0; i < a.owned(); ++i)
          for (int p = start[i]; p < start[i + 1]; ++p) r[p] = diagonal[i] * z[p];
      },
      direction.row(0), x);
  Dense result(a.owned(), k);
  std::copy(x.begin(), x.end(), result.row(0));
  return result;
}

}  // namespace

LocalizedGamblets guess_gamblets(Matrix patches, const Measurement& measurement) {
  Csr& p = patches.local;
  Array<float> weights(p.entries());
  for (int q = 0; q < p.entries(); ++q) weights[q] = static_cast<float>(std::real(std::exchange(p.value[q], 0.0)));
  // Other rows are left for the fit, which makes them weighted means of the measurements nearby.
  for (int cell = 0; cell < measurement.cells(); ++cell) {
    for (const int i : measurement.members(cell)) {
      if (measurement.is_point && measurement.weight[i] == 0) continue;
      for (int q = p.start[i]; q < p.start[i + 1]; ++q) {
        const int a = p.column[q] - measurement.first_number[cell];
        if (a >= 0 && a < measurement.numbers(cell)) p.value[q] = measurement.basis(i, a);
        if (measurement.is_point) weights[q] = 0;
      }
    }
  }
  return {std::move(patches), std::move(weights)};
}

void minimize_energy(const Matrix& a, const Array<double>& diagonal, const Dense& smooth,
                     const Measurement& measurement, int radius, LocalizedGamblets& gamblets) {
  Matrix& p = gamblets.interpolation;
  const KernelProjector projector(measurement, diagonal);
  const int more_steps = 4 * (radius - 1) * radius;
  const int reproduction_steps = measurement.is_point ? kPointReproductionSteps : kAverageReproductionSteps;
  const Dense target = exact_reproduction(a, diagonal, smooth, projector, reproduction_steps + more_steps);
  std::optional<SmoothFit> smooth_fit(std::in_place, p, gamblets.weights, measurement.measured_smooth);
  smooth_fit->fit(&target, p.local.value.data());
  const int steps = (measurement.is_point ? point_steps(a, diagonal, smooth) : kAverageSteps) + more_steps;
  if (steps == 0) return;

  // Few steps do best where they are damped by the weights. Many must converge, and so are not.
  Array<float> undamped;
  if (radius > 1) {
    for (const float weight : gamblets.weights) undamped.push_back(weight > 0 ? 1 : 0);
    smooth_fit.emplace(p, undamped, measurement.measured_smooth);
  }
  const Array<float>& damping = radius > 1 ? undamped : gamblets.weights;

  // While the solution is in x, the matrix holds the direction.
  Array<Scalar> x = p.local.value;
  GhostRows ghosts = fetch_rows(p, a.halo());
  const auto multiply = [&](Scalar* product) {
    ghosts.entries->fetch(p.local.value.data(), ghosts.rows.value.data());
    multiply_on_pattern(a.local, {p.local, ghosts.rows}, ghosts.columns.count(), product);
  };
  const auto precondition = [&](const Scalar* r, Scalar* z) {
    projector.precondition(p.local.start, r, z);
    for (int q = 0; q < p.local.entries(); ++q) z[q] *= double{damping[q]};
    smooth_fit->fit(nullptr, z);
  };
  const auto invert = [&](const Scalar* z, Scalar* r) {
    for (int i = 0; i < p.owned(); ++i)
      for (int q = p.local.start[i]; q < p.local.start[i + 1]; ++q)
        r[q] = damping[q] > 0 ? diagonal[i] / damping[q] * z[q] : Scalar{};
  };
  descend(a.comm(), steps, multiply, precondition, invert, p.local.value.data(), x);
  p.local.value = std::move(x);
}

}  // namespace gamblet
