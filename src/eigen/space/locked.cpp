#include "eigen/space/locked.hpp"

#include <cmath>

#include "blocks/basis.hpp"

namespace gamblet {
LockedVectors::LockedVectors(const Pencil& pencil, const Dense& deflation) : pencil_(pencil) {
  if (deflation.columns() == 0) return;
  Block given(deflation, pencil.extent());
  deflated_ = orthonormalize(given).count;
  deflation_ = given.columns(0, deflated_, pencil.extent());
  b_deflation_ = pencil.whole_times_b(deflation_);
  add_to_probe(deflation_);
}

int LockedVectors::locked() const {
  return Basis{{}, locked_}.width();
}

void LockedVectors::lock(Block vectors, bool splits) {
  add_to_probe(vectors);
  locked_.emplace_back(std::move(vectors), splits);
}

std::vector<Block> LockedVectors::unlock() {
  std::vector<Block> blocks;
  for (SplitBlock& block : std::exchange(locked_, {})) blocks.push_back(block.take());
  probe_ = {};
  add_to_probe(deflation_);
  return blocks;
}

void LockedVectors::add_to_probe(const Block& vectors) {
  if (vectors.panels() == 0) return;
  Block sum = pencil_.block(1);
  Dense weights(vectors.width(), sum.width());
  for (int c = 0; c < weights.rows(); ++c) weights(c, 0) = 1 + hashed_uniform(c, locked_.size()) / 2;
  combine(vectors, {}, weights, sum);
  sum = pencil_.whole_times_b(sum);
  probe_.resize(sum.rows(), Scalar{});
  for (int i = 0; i < sum.rows(); ++i) probe_[i] += conjugate(sum(i, 0));
}

template <class T>
void LockedVectors::project(BlockOf<T>& z, const Block* also) const {
  pencil_.zero_fixed_rows(z);
  Basis basis{{&deflation_}, locked_};
  if (also != nullptr) basis.blocks.push_back(also);
  if (basis.width() > 0) subtract_combination(basis, overlap(pencil_, basis, z), z);
}

template <class T>
std::vector<double> LockedVectors::overlaps(const BlockOf<T>& z) const {
  if (deflated_ == 0 && locked_.empty()) return {};
  std::vector<Scalar> sums(z.width(), Scalar{});
  for (int k = 0; k < z.panels(); ++k)
    add_weighted_rows(z.rows(), z.chunk(k, {0, z.rows()}), probe_.data(), &sums[at(k, kWidestPanel)]);
  all_reduce(pencil_.comm(), sums.data(), size_of(sums), MPI_SUM);
  std::vector<double> sizes(sums.size());
  std::transform(sums.begin(), sums.end(), sizes.begin(), [](Scalar sum) { return std::abs(sum); });
  return sizes;
}

template void LockedVectors::project(Block&, const Block*) const;
template void LockedVectors::project(BlockOf<Single>&, const Block*) const;
template std::vector<double> LockedVectors::overlaps(const Block&) const;
template std::vector<double> LockedVectors::overlaps(const BlockOf<Single>&) const;

// Twice is enough. A column that owed its mass to rounding errors has none in the second pass.
Independent LockedVectors::orthonormalize(Block& z) const {
  const int width = z.width();
  const double least_share = pencil_.form().has_stiff_mass ? kEpsilon : 1e-12;
  std::vector<int> origins(width);
  std::iota(origins.begin(), origins.end(), 0);
  for (const bool is_first : {true, false}) {
    std::vector<double> magnitudes = pencil_.mass_magnitudes(z);
    project(z);
    const std::vector<double> projected = pencil_.mass_magnitudes(z);
    const Dense gram = overlap(pencil_, {{&z}}, z);
    std::vector<double> least(width, 0.25);
    for (int c = 0; c < width && is_first; ++c) {
      magnitudes[c] = std::max({magnitudes[c], projected[c], std::abs(gram(c, c))});
      least[c] = least_share * magnitudes[c];
    }
    Dense y = orthonormalized(identity_matrix(width), hermitian_part(gram), least);
    broadcast(pencil_.comm(), y.row(0), y.size());
    Dense moved(width, width);
    std::vector<int> kept;
    for (int c = 0; c < size_of(origins); ++c) {
      if (y(c, c) == 0.0) continue;
      moved.place(0, size_of(kept), y.part(0, c, width, 1));
      kept.push_back(origins[c]);
    }
    if (is_first) pencil_.require_semidefinite_mass(gram, magnitudes);
    combine(z, {}, moved, z);
    origins = std::move(kept);
  }
  return {size_of(origins), origins.empty() ? -1 : origins.back()};
}

void LockedVectors::deflect(Block& w, Corrector& corrector) {
  const double dependent = corrector.abilities().takes_single ? 1e-7 : 1e-14;
  if (deflated_ == 0) return;
  const Basis deflation{{&deflation_}};
  if (deflection_.panels() == 0) {
    deflection_ = pencil_.block(deflation_.width());
    for (int k = 0; k < deflection_.panels(); ++k)
      corrector.apply({1 / std::sqrt(pencil_.median_quotient())}, b_deflation_.panel(k), deflection_.panel(k));
    Dense inner = hermitian_part(overlap(pencil_, deflation, deflection_));
    const std::vector<double> scale = equilibrate(inner);
    const Eigenpairs pairs = agreed_eigenpairs(pencil_.comm(), inner);
    Dense& half = half_inverse_ = adjoint(pairs.vectors);
    for (int i = 0; i < half.rows(); ++i)
      for (int j = 0; j < half.rows(); ++j)
        half(i, j) = pairs.values[i] > dependent ? half(i, j) * scale[j] / std::sqrt(pairs.values[i]) : 0.0;
    combine(deflection_, {}, adjoint(half), deflection_);
  }
  subtract_combination({{&deflection_}}, product(half_inverse_, overlap(pencil_, deflation, w)), w);
}

std::vector<double> LockedVectors::project_residuals(Block& r) const {
  GramSums<Scalar> gram(deflation_.width(), r.width());
  r.for_each_chunk([&](Rows rows, int k, int column) { gram.add(rows, deflation_, r.chunk(k, rows), 0, column); });
  Dense& sums = gram.sums();
  all_reduce(pencil_.comm(), sums.row(0), sums.size(), MPI_SUM);
  subtract_combination({{&b_deflation_}}, sums, r);
  std::vector<double> norms(r.width(), 0.0);
  for (int i = 0; i < r.rows(); ++i)
    for (int c = 0; c < size_of(norms); ++c) norms[c] += abs_squared(r(i, c));
  all_reduce(pencil_.comm(), norms.data(), size_of(norms), MPI_SUM);
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

}  // namespace gamblet
