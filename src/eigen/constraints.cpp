#include "eigen/constraints.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {
namespace {

void subtract_combination(const Basis& basis, const Dense& coefficients, Block& target) {
  add_combination(basis, add(Dense(coefficients.rows(), coefficients.columns()), -1, coefficients), target);
}

// basis^H B z
Dense overlap(const Pencil& pencil, const Basis& basis, Block& z) {
  const Timed timed(Event::kGram);
  Dense sums(width_of(basis), z.width());
  pencil.update_ghosts(z);
  Multiplier bz = pencil.times_b(z);
  z.for_each_chunk([&](Rows rows, int k, int column) { add_gram(basis, rows, bz(k, rows), sums, 0, column); });
  log_multiply_adds(1.0 * z.rows() * static_cast<double>(sums.size()));
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);
  return sums;
}

// Makes the independent directions of z B-orthonormal and the rest zero, and returns their number.
int orthonormalize(const Pencil& pencil, Block& z) {
  Dense gram = overlap(pencil, {&z}, z);
  const int n = gram.rows();
  const std::vector<double> scale = equilibrate(gram);
  Eigenpairs pairs = agreed_eigenpairs(pencil.comm(), gram);
  int kept = 0;
  for (int j = 0; j < n; ++j) {
    const bool independent = pairs.values[j] > 1e-13;
    kept += independent ? 1 : 0;
    for (int i = 0; i < n; ++i) pairs.vectors(i, j) *= independent ? scale[i] / std::sqrt(pairs.values[j]) : 0.0;
  }
  const Block before = z;
  z.clear();
  add_combination({&before}, pairs.vectors, z);
  return kept;
}

}  // namespace

Constraints::Constraints(const Pencil& pencil, const Dense& deflation) : pencil_(pencil) {
  if (deflation.columns() == 0) return;
  deflation_ = Block(deflation, pencil.extent());
  pencil.zero_fixed_rows(deflation_);
  orthonormalize(pencil, deflation_);
  deflated_ = orthonormalize(pencil, deflation_);
  b_deflation_ = pencil.block(deflation_.width());
  pencil.update_ghosts(deflation_);
  Multiplier product = pencil.times_b(deflation_);
  deflation_.for_each_chunk([&](Rows rows, int k, int /*column*/) {
    const Chunk chunk = product(k, rows);
    std::copy_n(chunk.data, at(rows.size(), chunk.width), b_deflation_.panel(k).row(rows.begin));
  });
}

void Constraints::project(Block& z) const {
  pencil_.zero_fixed_rows(z);
  Basis basis{&deflation_};
  for (const Block& block : locked_) basis.push_back(&block);
  if (width_of(basis) > 0) subtract_combination(basis, overlap(pencil_, basis, z), z);
}

std::vector<double> Constraints::project_residuals(Block& r) const {
  Dense sums(deflation_.width(), r.width());
  r.for_each_chunk(
      [&](Rows rows, int k, int column) { add_gram({&deflation_}, rows, r.chunk(k, rows), sums, 0, column); });
  all_reduce(pencil_.comm(), sums.row(0), sums.size(), MPI_SUM);
  subtract_combination({&b_deflation_}, sums, r);
  std::vector<double> norms(r.width(), 0.0);
  for (int i = 0; i < r.rows(); ++i)
    for (int c = 0; c < size_of(norms); ++c) norms[c] += abs_squared(r(i, c));
  all_reduce(pencil_.comm(), norms.data(), size_of(norms), MPI_SUM);
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

}  // namespace gamblet
