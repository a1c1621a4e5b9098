#include "io/eigenpairs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/scalar.hpp"
#include "parallel/vectors.hpp"

namespace gamblet {

double FoundPair::hertz() const {
  return is_zero ? 0.0 : std::copysign(std::sqrt(std::abs(value)), value) / (2 * PETSC_PI);
}

namespace {

constexpr double kUnsure = 1e-2;
constexpr double kRoundingOfEnergy = 32 * PETSC_MACHINE_EPSILON;

std::array<Handle<Vec>, 2> found_parts(EPS eps, PetscInt index) {
  Mat a = nullptr;
  std::array<Handle<Vec>, 2> parts;
  check(EPSGetOperators(eps, &a, nullptr));
  check(MatCreateVecs(a, parts[0].out(), parts[1].out()));
  check(EPSGetEigenvector(eps, index, parts[0], parts[1]));
  return parts;
}

// About |x|^T |A| |x|, which any type of matrix can give: random factors keep the terms of A x from cancelling.
double gross_energy(Mat a, Vec x) {
  Handle<PetscRandom> random;
  const Handle<Vec> scattered = like(x);
  check(PetscRandomCreate(PETSC_COMM_WORLD, random.out()));
  check(VecSetRandom(scattered, random));
  check(VecPointwiseMult(scattered, scattered, x));
  const Handle<Vec> terms = times(a, scattered);
  double sum = 0;
  check(VecPointwiseMult(terms, terms, x));
  check(VecNorm(terms, NORM_1, &sum));
  return sum;
}

FoundPair found_pair(EPS eps, PetscInt index) {
  Mat a = nullptr;
  Mat b = nullptr;
  PetscScalar value = 0;
  PetscScalar imaginary = 0;
  check(EPSGetOperators(eps, &a, &b));
  check(EPSGetEigenvalue(eps, index, &value, &imaginary));
  const std::array<Handle<Vec>, 2> x = found_parts(eps, index);
  const int parts = imaginary != 0.0 ? 2 : 1;
  Handle<Vec> bx[2];
  for (int k = 0; k < parts; ++k) bx[k] = b != nullptr ? times(b, x[k]) : Handle<Vec>::share(x[k]);
  double residual = 0;
  double size = 0;
  for (int k = 0; k < parts; ++k) {
    const Handle<Vec> r = times(a, x[k]);
    double norms[2] = {};
    check(VecAXPY(r, -value, bx[k]));
    if (parts == 2) check(VecAXPY(r, k == 0 ? imaginary : -imaginary, bx[1 - k]));
    check(VecNorm(r, NORM_2, &norms[0]));
    check(VecNorm(bx[k], NORM_2, &norms[1]));
    residual = std::hypot(residual, norms[0]);
    size = std::hypot(size, norms[1]);
  }
  const double magnitude = std::hypot(std::abs(value), std::abs(imaginary));
  PetscScalar mass = 0;
  check(VecDot(bx[0], x[0], &mass));
  // A value whose residual vouches for its digits is not zero, however small.
  const bool is_zero = magnitude == 0 || (residual > kUnsure * magnitude * size &&
                                          magnitude * std::abs(mass) <= kRoundingOfEnergy * gross_energy(a, x[0]));
  return {PetscRealPart(value), residual / size / (is_zero ? 1.0 : magnitude),
          PetscImaginaryPart(value) + PetscRealPart(imaginary), is_zero};
}

}  // namespace

Handle<Vec> found_vector(EPS eps, PetscInt index) {
  return std::move(found_parts(eps, index)[0]);
}

Handle<Vec> found_imaginary_part(EPS eps, PetscInt index) {
  return std::move(found_parts(eps, index)[1]);
}

std::vector<FoundPair> found_pairs(EPS eps) {
  PetscInt wanted = 0;
  PetscInt converged = 0;
  check(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
  check(EPSGetConverged(eps, &converged));
  std::vector<FoundPair> pairs;
  const auto lacks_conjugate = [&] { return !kComplex && !pairs.empty() && pairs.back().imaginary > 0; };
  for (PetscInt k = 0; k < converged && (k < wanted || lacks_conjugate()); ++k) pairs.push_back(found_pair(eps, k));
  return pairs;
}

bool has_complex_values(const std::vector<FoundPair>& pairs) {
  const double rounding = kComplex ? 1e-8 : 0.0;
  return std::any_of(pairs.begin(), pairs.end(),
                     [&](const FoundPair& pair) { return std::abs(pair.imaginary) > rounding * std::abs(pair.value); });
}

bool has_converged(EPS eps) {
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  return reason > 0;
}

int steps_of(EPS eps) {
  PetscInt steps = 0;
  check(EPSGetIterationNumber(eps, &steps));
  return static_cast<int>(steps);
}

void print_pairs(const std::vector<FoundPair>& pairs, bool in_hertz) {
  const bool is_complex = has_complex_values(pairs);
  check(PetscPrintf(PETSC_COMM_WORLD, "%5s  %22s  %s%s%s\n", "index", "eigenvalue", "relative residual",
                    in_hertz ? "           hertz" : "", is_complex ? "  imaginary part" : ""));
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%5zu  %22.14e  ", k + 1, pairs[k].value));
    check(pairs[k].is_zero ? PetscPrintf(PETSC_COMM_WORLD, "%8s", "(zero)")
                           : PetscPrintf(PETSC_COMM_WORLD, "%.2e", pairs[k].residual));
    if (in_hertz) check(PetscPrintf(PETSC_COMM_WORLD, "  %23.8e", pairs[k].hertz()));
    if (is_complex) check(PetscPrintf(PETSC_COMM_WORLD, "  %*.14e", in_hertz ? 21 : 30, pairs[k].imaginary));
    check(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  }
}

}  // namespace gamblet
