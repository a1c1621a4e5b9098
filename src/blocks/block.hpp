// A block of vectors, as panels side by side.
#pragma once

#include <vector>

#include "kernels/dense.hpp"
#include "kernels/tiles.hpp"
#include "parallel/matrix.hpp"

namespace gamblet {

inline constexpr int kBlockChunk = 64;
inline constexpr int kColumnGroup = 8;

// Columns come in groups, and those not in use are zero. Only the last panel may be narrow.
template <class T>
class BlockOf {
 public:
  BlockOf() = default;
  // With undefined contents. Each panel has `extent` rows, of which the first `rows` are this rank's own.
  BlockOf(int rows, int extent, int columns) : rows_(rows) {
    for (; columns > 0; columns -= kWidestPanel) panels_.emplace_back(extent, panel_width(std::max(columns, 2)));
  }
  BlockOf(const Dense& columns, int extent) : BlockOf(columns.rows(), extent, columns.columns()) {
    clear();
    for (int i = 0; i < rows_; ++i)
      for (int c = 0; c < columns.columns(); ++c) (*this)(i, c) = T(columns(i, c));
  }

  int rows() const { return rows_; }
  int width() const { return panels_.empty() ? 0 : (panels() - 1) * kWidestPanel + panels_.back().width(); }
  int panels() const { return size_of(panels_); }
  PanelOf<T>& panel(int k) { return panels_[k]; }
  const PanelOf<T>& panel(int k) const { return panels_[k]; }

  ChunkOf<T> chunk(int k, Rows rows) const { return {panels_[k].row(rows.begin), panels_[k].width()}; }

  // Calls visit(rows, panel, the panel's first column) for all panels on each chunk of rows in turn.
  template <class Visit>
  void for_each_chunk(Visit visit) const {
    for_chunks(rows_, kBlockChunk, [&](Rows rows) {
      for (int k = 0; k < panels(); ++k) visit(rows, k, k * kWidestPanel);
    });
  }

  T& operator()(int i, int column) { return panels_[column / kWidestPanel].row(i)[column % kWidestPanel]; }
  const T& operator()(int i, int column) const { return panels_[column / kWidestPanel].row(i)[column % kWidestPanel]; }

  void clear() {
    for (PanelOf<T>& panel : panels_) panel.clear();
  }

  // Sets `count` columns from `first` on to those of the source from `from` on, or to zero past its end. All three are
  // whole groups. The source may be this block, if the columns move down.
  template <class Other>
  void take_columns(Rows rows, int first, int count, const BlockOf<Other>& source, int from) {
    for (int c = 0; c < count; c += kColumnGroup) {
      const bool exists = from + c < source.width();
      for (int i = rows.begin; i < rows.end; ++i) {
        T* target = &(*this)(i, first + c);
        exists ? std::copy_n(&source(i, from + c), kColumnGroup, target) : std::fill_n(target, kColumnGroup, T{});
      }
    }
  }
  // The same for any columns of another block.
  template <class Other>
  void copy_columns(int first, int count, const BlockOf<Other>& source, int from) {
    for (int run = 0; count > 0; first += run, from += run, count -= run) {
      run = std::min({count, kWidestPanel - first % kWidestPanel, kWidestPanel - from % kWidestPanel});
      for (int i = 0; i < rows_; ++i) std::copy_n(&source(i, from), run, &(*this)(i, first));
    }
  }
  BlockOf columns(int first, int count, int extent) const {
    BlockOf result(rows_, extent, count);
    for_chunks(rows_, kBlockChunk, [&](Rows rows) { result.take_columns(rows, 0, result.width(), *this, first); });
    return result;
  }

 private:
  int rows_ = 0;
  std::vector<PanelOf<T>> panels_;
};

using Block = BlockOf<Scalar>;

// Gives chunks in the precision T. One that had to be converted is valid until the next.
template <class T>
class Converter {
 public:
  ChunkOf<T> operator()(int /*rows*/, ChunkOf<T> chunk) { return chunk; }
  template <class Other>
  ChunkOf<T> operator()(int rows, ChunkOf<Other> chunk) {
    convert(rows, chunk, buffer_.row(0));
    return {buffer_.row(0), chunk.width, chunk.data};
  }
  ChunkOf<T> operator()(int rows, ChunkOf<Single> rounded, const Remainder* remainders) {
    if constexpr (std::is_same_v<T, Single>) {
      return rounded;
    } else {
      join_precision(rows, rounded, remainders, buffer_.row(0));
      return {buffer_.row(0), rounded.width};
    }
  }

 private:
  PanelOf<T> buffer_{kBlockChunk, kWidestPanel};
};

// A matrix of inner products, summed chunk by chunk. In single precision, a few chunks at a time are summed so.
template <class T>
class GramSums {
 public:
  GramSums(int rows, int columns) : sums_(rows, columns), recent_(sums_.size(), T{}) {}

  // (row..., column...) += left^H right
  void add(Rows rows, ChunkOf<T> left, ChunkOf<T> right, int row, int column) {
    if (!std::is_same_v<T, Scalar> && rows.begin >= flushed_ + kRowsInSingle) flush(rows.begin);
    add_gram(rows.size(), left, right, &recent_[at(row, sums_.columns(), column)], sums_.columns());
  }
  void add(Rows rows, const BlockOf<T>& left, ChunkOf<T> right, int row, int column) {
    for (int k = 0; k < left.panels(); ++k) add(rows, left.chunk(k, rows), right, row + k * kWidestPanel, column);
  }

  // Of this rank.
  Dense& sums() {
    flush(0);
    return sums_;
  }

 private:
  static constexpr int kRowsInSingle = 512;

  void flush(int row) {
    Scalar* sum = sums_.row(0);
    for (T& part : recent_) *sum++ += Scalar(std::exchange(part, T{}));
    flushed_ = row;
  }

  Dense sums_;
  Array<T> recent_;
  int flushed_ = 0;
};

// A linear combination of panels, formed chunk by chunk and held apart so that it may replace one of its own terms.
template <class T>
class Combination {
 public:
  explicit Combination(const Dense& coefficients)
      : coefficients_(coefficients.row(0), coefficients.row(coefficients.rows())),
        stride_(coefficients.columns()),
        sum_(kBlockChunk, kBlockChunk, stride_) {}

  // The terms come in the order of the coefficients' rows.
  void add(Rows rows, ChunkOf<T> term) {
    for (int k = 0; k < sum_.panels(); ++k)
      combine(rows.size(), term, &coefficients_[at(next_, stride_, k * kWidestPanel)], stride_, sum_.panel(k).row(0),
              sum_.panel(k).width(), next_ > 0);
    next_ += term.width;
  }
  template <class Other, class... More>
  void add(Rows rows, const BlockOf<Other>& terms, const More&... more) {
    for (int k = 0; k < terms.panels(); ++k) add(rows, converted_(rows.size(), terms.chunk(k, rows)));
    (add(rows, more), ...);
  }

  // Each of these ends the sum. It stays valid until the next term.
  ChunkOf<T> result(int panel) {
    next_ = 0;
    return sum_.chunk(panel, {0, kBlockChunk});
  }
  void store(Rows rows, BlockOf<T>& target) {
    for (int k = 0; k < sum_.panels(); ++k)
      std::copy_n(result(k).data, at(rows.size(), sum_.panel(k).width()), target.panel(k).row(rows.begin));
  }
  void subtract_from(Rows rows, BlockOf<T>& target) {
    for (int k = 0; k < sum_.panels(); ++k) {
      T* first = target.panel(k).row(rows.begin);
      std::transform(first, target.panel(k).row(rows.end), result(k).data, first, std::minus<>());
    }
  }

 private:
  Array<T> coefficients_;
  int stride_;
  BlockOf<T> sum_;
  Converter<T> converted_;
  int next_ = 0;
};

// Adds noise with the size row_sizes[i] column_sizes[c] to the first columns. It depends on the stream, and not on the
// partition.
template <class T>
void add_noise(const Layout& layout, const Array<double>& row_sizes, std::vector<double> column_sizes,
               std::uint64_t stream, BlockOf<T>& z) {
  column_sizes.resize(z.width(), 0.0);
  for (int k = 0; k < z.panels(); ++k)
    add_random(z.rows(), z.panel(k).width(), row_sizes.data(), &column_sizes[at(k, kWidestPanel)], layout.first(),
               stream * z.panels() + k, z.panel(k).row(0));
}

// target = [first, second] coefficients. The target may be one of the two.
void combine(const Block& first, const Block& second, const Dense& coefficients, Block& target);

// There must be at least one. Each is freed as soon as it is copied.
Block side_by_side(std::vector<Block> blocks, int extent);

// Collective: the first columns of p x, with room for the given number of rows.
Block interpolate(const Matrix& p, const Block& x, int columns, int extent);

}  // namespace gamblet
