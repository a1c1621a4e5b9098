// A block of vectors, as panels side by side.
#pragma once

#include <vector>

#include "kernels/dense.hpp"
#include "kernels/tall.hpp"
#include "parallel/matrix.hpp"

namespace gamblet {

inline constexpr int kBlockChunk = 64;
inline constexpr int kColumnGroup = 8;

// Columns come in groups, and those not in use are zero. Only the last panel may be narrow.
class Block {
 public:
  Block() = default;
  // With undefined contents. Each panel has `extent` rows, of which the first `rows` are this rank's own.
  Block(int rows, int extent, int columns);
  Block(const Dense& columns, int extent);

  int rows() const { return rows_; }
  int width() const;
  int panels() const { return size_of(panels_); }
  Panel& panel(int k) { return panels_[k]; }
  const Panel& panel(int k) const { return panels_[k]; }

  Chunk chunk(int k, Rows rows) const { return {panels_[k].row(rows.begin), panels_[k].width()}; }

  // Calls visit(rows, panel, the panel's first column) for all panels on each chunk of rows in turn.
  template <class Visit>
  void for_each_chunk(Visit visit) const {
    for_chunks(rows_, kBlockChunk, [&](Rows rows) {
      for (int k = 0; k < panels(); ++k) visit(rows, k, k * kWidestPanel);
    });
  }

  Scalar& operator()(int i, int column) { return panels_[column / kWidestPanel].row(i)[column % kWidestPanel]; }
  const Scalar& operator()(int i, int column) const {
    return panels_[column / kWidestPanel].row(i)[column % kWidestPanel];
  }

  void clear();
  // A block of `count` columns from `first` on, which starts a group. Zeros stand for those past the end.
  Block columns(int first, int count, int extent) const;

 private:
  int rows_ = 0;
  std::vector<Panel> panels_;
};

// Blocks side by side.
using Basis = std::vector<const Block*>;

int width_of(const Basis& basis);

// gram(row..., column...) += basis^H chunk on some rows.
void add_gram(const Basis& basis, Rows rows, Chunk chunk, Dense& gram, int row, int column);

// Some rows of a linear combination, held apart so that it may replace one of its own terms.
class Combination {
 public:
  explicit Combination(const Block& shape) : sum_(kBlockChunk, kBlockChunk, shape.width()) {}

  void load(Rows rows, const Block& source);
  // The coefficients have a row for each column of the basis, from `first_row` on.
  void add(Rows rows, const Basis& basis, const Dense& coefficients, int first_row = 0);
  // Starts the next sum, unless this one is to be kept as its first term.
  void store(Rows rows, Block& target, bool keep = false);

 private:
  Block sum_;
  bool started_ = false;
};

// target += basis coefficients
void add_combination(const Basis& basis, const Dense& coefficients, Block& target);

// Collective: p x, with room for the given number of rows.
Block interpolate(const Matrix& p, const Block& x, int extent);

}  // namespace gamblet
