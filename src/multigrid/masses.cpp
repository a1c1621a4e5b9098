#include "multigrid/masses.hpp"

#include "kernels/sparse.hpp"

namespace gamblet {
namespace {

Matrix with_magnitudes(Matrix a) {
  for (Scalar& entry : a.local.value) entry = magnitude_of(entry);
  return a;
}

// The row sums of the Galerkin projection of B, which need not be formed for them. A constant on a coarse level is the
// smooth vector on the finest, once any phases are left out.
Array<double> lumped_mass(const Hierarchy& hierarchy, const Matrix* b, int level) {
  const auto plain = [&](const Matrix& m) {
    return hierarchy.has_phases() ? share(with_magnitudes(m)) : SharedMatrix(SharedMatrix(), &m);
  };
  std::vector<SharedMatrix> interpolations(level);
  for (int k = 0; k < level; ++k) interpolations[k] = plain(hierarchy.interpolation(k));
  Dense v(hierarchy[level].rows().owned(), 1);
  std::fill_n(v.row(0), v.rows(), 1.0);
  for (int k = level - 1; k >= 0; --k) v = apply(*interpolations[k], v);
  if (b != nullptr) v = apply(*plain(*b), v);
  for (int k = 0; k < level; ++k) {
    const Matrix& p = *interpolations[k];
    Dense coarse(p.columns.count(), 1);
    Sparse<Scalar, Scalar>::adjoint_add(p.local.view(), {0, p.owned()}, 1, v.row(0), coarse.row(0));
    p.halo().accumulate(coarse.row(0));
    v = coarse.part(0, 0, p.columns.owned(), 1);
  }
  Array<double> mass(v.rows());
  for (int i = 0; i < v.rows(); ++i) mass[i] = std::real(v(i, 0));
  return mass;
}

Array<double> relative(Array<double> mass, const Level& level) {
  for (int i = 0; i < size_of(mass); ++i) mass[i] = std::max(mass[i], 0.0) / level.diagonal[i];
  return mass;
}

}  // namespace

// The second correction is on the first cheap level, since coarser ones have poorer eigenvalues. The coarsest is left
// out, since its direct solver may be the dearest part of the cycle. No finer level may be visited twice: the shifted
// correction overshoots on purpose, and repeating it would diverge.
Masses find_masses(const Hierarchy& hierarchy, const Matrix* b, bool visits_all_twice) {
  const Matrix& a = *hierarchy[0].a;
  Masses masses{relative(b != nullptr ? real_diagonal(b->local) : Array<double>(a.owned(), 1.0), hierarchy[0]), 0, {}};
  int level = 1;
  while (!visits_all_twice && level < hierarchy.depth() &&
         hierarchy[level].rows().total() > a.rows.total() / kCheapCoarsening)
    ++level;
  if (level + 1 >= hierarchy.depth()) return masses;
  masses.level = level;
  masses.lumped = relative(lumped_mass(hierarchy, b, level), hierarchy[level]);
  return masses;
}

}  // namespace gamblet
