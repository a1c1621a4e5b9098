#include "blocks/block.hpp"

#include "parallel/log.hpp"

namespace gamblet {

void combine(const Block& first, const Block& second, const Dense& coefficients, Block& target) {
  const Timed timed(Event::kUpdate);
  Combination<Scalar> sum(coefficients);
  for_chunks(target.rows(), kBlockChunk, [&](Rows rows) {
    sum.add(rows, first, second);
    sum.store(rows, target);
  });
  log_multiply_adds(1.0 * target.rows() * static_cast<double>(coefficients.size()));
}

Block side_by_side(std::vector<Block> blocks, int extent) {
  int first = 0;
  for (const Block& block : blocks) first += block.width();
  Block all(blocks.front().rows(), extent, first);
  for (; !blocks.empty(); blocks.pop_back()) {
    first -= blocks.back().width();
    all.take_columns({0, all.rows()}, first, blocks.back().width(), blocks.back(), 0);
  }
  return all;
}

Block interpolate(const Matrix& p, const Block& x, int columns, int extent) {
  Block source = x.columns(0, columns, p.columns.count());
  Block result(p.owned(), extent, columns);
  for (int k = 0; k < result.panels(); ++k)
    apply(p, source.panel(k).row(0), source.panel(k).width(), result.panel(k).row(0));
  return result;
}

}  // namespace gamblet
