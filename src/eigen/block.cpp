#include "eigen/block.hpp"

#include "parallel/log.hpp"

namespace gamblet {

Block::Block(int rows, int extent, int columns) : rows_(rows) {
  for (; columns > 0; columns -= kWidestPanel) panels_.emplace_back(extent, panel_width(std::max(columns, 2)));
}

Block::Block(const Dense& columns, int extent) : Block(columns.rows(), extent, columns.columns()) {
  clear();
  for (int i = 0; i < rows_; ++i)
    for (int c = 0; c < columns.columns(); ++c) (*this)(i, c) = columns(i, c);
}

int Block::width() const {
  int width = 0;
  for (const Panel& panel : panels_) width += panel.width();
  return width;
}

void Block::clear() {
  for (Panel& panel : panels_) panel.clear();
}

Block Block::columns(int first, int count, int extent) const {
  Block result(rows_, extent, count);
  const int available = width() - first;
  result.for_each_chunk([&](Rows rows, int k, int column) {
    for (int c = column; c < column + result.panel(k).width(); c += kColumnGroup) {
      for (int i = rows.begin; i < rows.end; ++i) {
        Scalar* target = &result(i, c);
        c < available ? std::copy_n(&(*this)(i, first + c), kColumnGroup, target)
                      : std::fill_n(target, kColumnGroup, Scalar{});
      }
    }
  });
  return result;
}

int width_of(const Basis& basis) {
  int width = 0;
  for (const Block* block : basis) width += block->width();
  return width;
}

void add_gram(const Basis& basis, Rows rows, Chunk chunk, Dense& gram, int row, int column) {
  for (const Block* block : basis) {
    for (int k = 0; k < block->panels(); row += block->panel(k++).width())
      add_gram(rows.size(), block->chunk(k, rows), chunk, &gram(row, column), gram.columns());
  }
}

void Combination::load(Rows rows, const Block& source) {
  for (int k = 0; k < sum_.panels(); ++k)
    std::copy(source.panel(k).row(rows.begin), source.panel(k).row(rows.end), sum_.panel(k).row(0));
  started_ = true;
}

void Combination::add(Rows rows, const Basis& basis, const Dense& coefficients, int first_row) {
  for (const Block* block : basis) {
    for (int s = 0; s < block->panels(); first_row += block->panel(s++).width(), started_ = true) {
      for (int k = 0; k < sum_.panels(); ++k)
        combine(rows.size(), block->chunk(s, rows), coefficients.row(first_row) + at(k, kWidestPanel),
                coefficients.columns(), sum_.panel(k).row(0), sum_.panel(k).width(), started_);
    }
  }
}

void Combination::store(Rows rows, Block& target, bool keep) {
  for (int k = 0; k < sum_.panels(); ++k)
    std::copy(sum_.panel(k).row(0), sum_.panel(k).row(rows.size()), target.panel(k).row(rows.begin));
  started_ = keep;
}

void add_combination(const Basis& basis, const Dense& coefficients, Block& target) {
  const Timed timed(Event::kUpdate);
  Combination sum(target);
  for_chunks(target.rows(), kBlockChunk, [&](Rows rows) {
    sum.load(rows, target);
    sum.add(rows, basis, coefficients);
    sum.store(rows, target);
  });
  log_multiply_adds(1.0 * target.rows() * width_of(basis) * target.width());
}

Block interpolate(const Matrix& p, const Block& x, int extent) {
  Block result(p.owned(), extent, x.width());
  for (int k = 0; k < x.panels(); ++k) {
    Panel source(p.columns.count(), x.panel(k).width());
    std::copy(x.panel(k).row(0), x.panel(k).row(x.rows()), source.row(0));
    apply(p, source.row(0), source.width(), result.panel(k).row(0));
  }
  return result;
}

}  // namespace gamblet
