#include "eigen/constraints.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {
namespace {

// Blocks side by side.
struct Basis {
  std::vector<const Block*> blocks;
  std::vector<const LockedBlock*> locked = {};

  int width() const {
    int width = 0;
    for (const Block* block : blocks) width += block->width();
    for (const LockedBlock* block : locked) width += block->width();
    return width;
  }

  template <class T, class Visit>
  void for_each_panel(Rows rows, Converter<T>& converted, Visit visit) const {
    for (const Block* block : blocks)
      for (int k = 0; k < block->panels(); ++k) visit(converted(rows.size(), block->chunk(k, rows)));
    for (const LockedBlock* block : locked) block->for_each_panel(rows, converted, visit);
  }
};

template <class T>
void subtract_combination(const Basis& basis, const Dense& coefficients, BlockOf<T>& target) {
  const Timed timed(Event::kUpdate);
  Combination<T> sum(coefficients);
  Converter<T> converted;
  for_chunks(target.rows(), kBlockChunk, [&](Rows rows) {
    basis.for_each_panel(rows, converted, [&](ChunkOf<T> term) { sum.add(rows, term); });
    sum.subtract_from(rows, target);
  });
  log_multiply_adds(1.0 * target.rows() * static_cast<double>(coefficients.size()));
}

// basis^H B z
template <class T>
Dense overlap(const Pencil& pencil, const Basis& basis, BlockOf<T>& z) {
  const Timed timed(Event::kGram);
  GramSums<T> gram(basis.width(), z.width());
  pencil.update_ghosts(z);
  auto times_b = pencil.times_b(z);
  BlockOf<T> bz(kBlockChunk, kBlockChunk, z.width());
  Converter<T> converted;
  for_chunks(z.rows(), kBlockChunk, [&](Rows rows) {
    for (int k = 0; k < z.panels(); ++k)
      std::copy_n(times_b(k, rows).data, at(rows.size(), z.panel(k).width()), bz.panel(k).row(0));
    int row = 0;
    basis.for_each_panel(rows, converted, [&](ChunkOf<T> left) {
      for (int k = 0; k < z.panels(); ++k) gram.add(rows, left, bz.chunk(k, {0, rows.size()}), row, k * kWidestPanel);
      row += left.width;
    });
  });
  Dense& sums = gram.sums();
  log_multiply_adds(1.0 * z.rows() * static_cast<double>(sums.size()));
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);
  return sums;
}

// Makes the independent directions of z B-orthonormal and the rest zero, and returns their number.
int orthonormalize(const Pencil& pencil, Block& z) {
  Dense gram = overlap(pencil, {{&z}}, z);
  const int n = gram.rows();
  const std::vector<double> scale = equilibrate(gram);
  Eigenpairs pairs = agreed_eigenpairs(pencil.comm(), gram);
  int kept = 0;
  for (int j = 0; j < n; ++j) {
    const bool independent = pairs.values[j] > 1e-13;
    kept += independent ? 1 : 0;
    for (int i = 0; i < n; ++i) pairs.vectors(i, j) *= independent ? scale[i] / std::sqrt(pairs.values[j]) : 0.0;
  }
  combine(z, {}, pairs.vectors, z);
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
  auto product = pencil.times_b(deflation_);
  deflation_.for_each_chunk([&](Rows rows, int k, int /*column*/) {
    const Chunk chunk = product(k, rows);
    std::copy_n(chunk.data, at(rows.size(), chunk.width), b_deflation_.panel(k).row(rows.begin));
  });
}

std::vector<Block> Constraints::take_locked() {
  std::vector<Block> blocks;
  for (LockedBlock& block : std::exchange(locked_, {})) blocks.push_back(block.take());
  return blocks;
}

template <class T>
void Constraints::project(BlockOf<T>& z, const Block* also) const {
  pencil_.zero_fixed_rows(z);
  Basis basis{{&deflation_}};
  if (also != nullptr) basis.blocks.push_back(also);
  for (const LockedBlock& block : locked_) basis.locked.push_back(&block);
  if (basis.width() > 0) subtract_combination(basis, overlap(pencil_, basis, z), z);
}

template <class T>
void Constraints::project_on_latest(BlockOf<T>& z) const {
  const Basis basis{{}, {&locked_.back()}};
  subtract_combination(basis, overlap(pencil_, basis, z), z);
}

template void Constraints::project(Block&, const Block*) const;
template void Constraints::project(BlockOf<Single>&, const Block*) const;
template void Constraints::project_on_latest(Block&) const;
template void Constraints::project_on_latest(BlockOf<Single>&) const;

std::vector<double> Constraints::project_residuals(Block& r) const {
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
