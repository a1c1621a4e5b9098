// The wavelet decomposition that a hierarchy of gamblets defines, on PETSc's matrices and vectors.
#pragma once

#include <array>

#include "transform/hierarchy.hpp"

namespace gamblet {

enum class LevelMatrix : std::uint8_t { kOperator, kInterpolation, kMeasurement, kWaveletBasis, kWaveletOperator };

// Levels count as in the paper and in PCMG: 0 is the coarsest. A function has a vector of coefficients on each level:
// those of the pre-wavelets on level 0, and those of the wavelets above it. All members are collective.
class Wavelets {
 public:
  explicit Wavelets(std::shared_ptr<const Hierarchy> hierarchy);

  int levels() const { return hierarchy_->depth(); }
  // These return their argument, or refuse it. The other members trust theirs.
  int checked_level(PetscInt level) const;
  Vec checked_vector(Vec u) const;

  // Made on first use and kept. Level 0 has no interpolation and no measurement, and its wavelets are its pre-wavelets.
  Mat matrix(LevelMatrix which, int level);
  Handle<Mat> projection(Mat finest, int level) const;

  void prewavelet(int level, PetscInt index, Vec u);
  void wavelet(int level, PetscInt index, Vec u);

  void decompose(Vec u, const Vec* coefficients);
  // Sums the scales from 0 up to the given level.
  void reconstruct(int level, const Vec* coefficients, Vec u);
  // Solves each scale's own system for the load b.
  void solve_by_scales(Vec b, const Vec* coefficients);
  // The Galerkin solution on one level.
  void upscale(int level, Vec b, Vec u);

 private:
  int depth_of(int level) const { return levels() - 1 - level; }
  Matrix make(LevelMatrix which, int level) const;
  void refine(int level, Vec x, Vec u);
  Handle<Vec> restrict_load(int level, Vec load);

  std::shared_ptr<const Hierarchy> hierarchy_;
  std::vector<std::array<Handle<Mat>, 5>> matrices_;
};

}  // namespace gamblet
