// Many blocks as one basis.
#pragma once

#include "blocks/operators.hpp"
#include "blocks/split_block.hpp"

namespace gamblet {

inline const std::vector<SplitBlock> kNoSplitBlocks;

// Blocks side by side.
struct Basis {
  std::vector<const Block*> blocks;
  const std::vector<SplitBlock>& locked = kNoSplitBlocks;

  int width() const {
    int width = 0;
    for (const Block* block : blocks) width += block->width();
    for (const SplitBlock& block : locked) width += block.width();
    return width;
  }

  template <class T, class Visit>
  void for_each_panel(Rows rows, Converter<T>& converted, Visit visit) const {
    for (const Block* block : blocks)
      for (int k = 0; k < block->panels(); ++k) visit(converted(rows.size(), block->chunk(k, rows)));
    for (const SplitBlock& block : locked) block.for_each_panel(rows, converted, visit);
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
Dense overlap(const OperatorPair& pencil, const Basis& basis, BlockOf<T>& z) {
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

}  // namespace gamblet
