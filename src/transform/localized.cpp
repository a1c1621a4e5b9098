#include "transform/localized.hpp"

#include <cmath>

#include "kernels/knob.hpp"
#include "parallel/products.hpp"
#include "transform/constraints.hpp"

namespace gamblet {
namespace {

double real_dot(MPI_Comm comm, const Scalar* x, const Scalar* y, std::ptrdiff_t size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::ptrdiff_t p = 0; p < size; ++p) sum += std::real(conjugate(x[p]) * y[p]);
  return global_sum(comm, sum);
}

// Conjugate gradients on the energy x^H A x, from x, in the directions that `precondition` lets through. `multiply`
// applies A to `direction`, which is scratch space of x's size.
template <class Multiply, class Precondition>
void descend(MPI_Comm comm, int steps, Multiply multiply, Precondition precondition, Scalar* direction,
             Array<Scalar>& x) {
  if (steps == 0) return;
  const auto size = static_cast<std::ptrdiff_t>(x.size());
  Array<Scalar> gradient(size);
  Array<Scalar> work(size);
  std::copy(x.begin(), x.end(), direction);
  multiply(gradient.data());
  double slope = 0;
  double first_slope = 0;
  for (int step = 0; step < steps; ++step) {
    precondition(gradient.data(), work.data());
    const double last_slope = std::exchange(slope, real_dot(comm, gradient.data(), work.data(), size));
    first_slope = std::max(first_slope, slope);
    if (!(slope > 1e4 * kEpsilon * kEpsilon * first_slope)) return;
    const double momentum = step == 0 ? 0.0 : slope / last_slope;
    for (std::ptrdiff_t p = 0; p < size; ++p) direction[p] = momentum * direction[p] - work[p];
    multiply(work.data());
    // Where the constraints leave no freedom, the direction is rounding noise with next to no curvature.
    const double curvature = real_dot(comm, direction, work.data(), size);
    if (!(curvature > 1e-6 * slope)) return;
    const double length = slope / curvature;
    for (std::ptrdiff_t p = 0; p < size; ++p) {
      x[p] += length * direction[p];
      gradient[p] += length * work[p];
    }
  }
}

// What the exact gamblets make of the smooth vectors: the vectors of least energy with the same measurements. They
// differ from the smooth vectors near a Dirichlet boundary and under a potential.
Dense exact_reproduction(const Matrix& a, const Dense& smooth, const KernelProjector& projector, int steps) {
  const int k = smooth.columns();
  Array<int> start(a.owned() + 1);
  for (int i = 0; i <= a.owned(); ++i) start[i] = i * k;
  Array<Scalar> x(smooth.row(0), smooth.row(a.owned()));
  Dense direction(a.columns.count(), k);
  descend(
      a.comm(), steps, [&](Scalar* product) { apply(a, direction.row(0), k, product); },
      [&](const Scalar* r, Scalar* z) { projector.precondition(start, r, z); }, direction.row(0), x);
  Dense result(a.owned(), k);
  std::copy(x.begin(), x.end(), result.row(0));
  return result;
}

}  // namespace

LocalizedGamblets guess_gamblets(Matrix patches, const Measurement& measurement) {
  Csr& p = patches.local;
  Array<double> weights(p.entries());
  for (int q = 0; q < p.entries(); ++q) weights[q] = std::real(std::exchange(p.value[q], 0.0));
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
  const int more = int(knob("MORE", 8)) * (radius - 1) * radius;
  const Dense target = exact_reproduction(a, smooth, projector, knob("SUM", 4) + more);
  const SmoothFit smooth_fit(p, gamblets.weights, measurement.measured_smooth);
  smooth_fit.fit(&target, p.local.value.data());

  // While the solution is in x, the matrix holds the direction.
  Array<Scalar> x = p.local.value;
  Array<float> damping(x.size());
  const double power = radius == 1 ? knob("POW", 1) : knob("POW2", 0);
  for (std::size_t q = 0; q < x.size(); ++q) damping[q] = power == 1 ? gamblets.weights[q] : std::pow(gamblets.weights[q], power);
  Array<double> dw(damping.begin(), damping.end());
  if (measurement.is_point) for (std::size_t q = 0; q < x.size(); ++q) if (gamblets.weights[q] == 0) dw[q] = 0;
  const SmoothFit step_fit(p, dw, measurement.measured_smooth);
  GhostRows ghosts = fetch_rows(p, a.halo());
  const auto multiply = [&](Scalar* product) {
    ghosts.entries->fetch(p.local.value.data(), ghosts.rows.value.data());
    multiply_on_pattern(a.local, {p.local, ghosts.rows}, ghosts.columns.count(), product);
  };
  const auto precondition = [&](const Scalar* r, Scalar* z) {
    projector.precondition(p.local.start, r, z);
    for (int q = 0; q < p.local.entries(); ++q) z[q] *= dw[q];
    step_fit.fit(nullptr, z);
  };
  descend(a.comm(), (measurement.is_point ? knob("STEPS", 1) : knob("ASTEPS", 6)) + more, multiply, precondition, p.local.value.data(), x);
  p.local.value = std::move(x);
}

}  // namespace gamblet
