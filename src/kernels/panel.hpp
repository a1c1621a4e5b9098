// Row-interleaved vectors: the unit that every kernel works on.
#pragma once

#include <algorithm>

#include "kernels/array.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {

inline constexpr int kWidestPanel = 16;

// The narrowest width with kernels that holds the given columns, or else the widest.
inline int panel_width(int columns) {
  if (columns <= 1) return 1;
  return columns <= 8 ? 8 : kWidestPanel;
}

// A half-open range of rows.
struct Rows {
  int begin;
  int end;
  int size() const { return end - begin; }
};

// Passes over memory are fused by doing all their work on one chunk of rows while it is in cache.
inline int chunk_rows(int width) {
  return 1024 / width;
}

template <class Visit>
void for_chunks(int rows, int chunk, Visit visit) {
  for (int begin = 0; begin < rows; begin += chunk) visit(Rows{begin, std::min(begin + chunk, rows)});
}

template <class Visit>
void for_chunks_backward(int rows, int chunk, Visit visit) {
  for (int end = rows; end > 0; end -= chunk) visit(Rows{std::max(end - chunk, 0), end});
}

// A few vectors with the entries of each row side by side. Ghost rows follow the owned ones.
template <class T>
class PanelOf {
 public:
  PanelOf() = default;
  PanelOf(int rows, int width) { reshape(rows, width); }

  // The contents are undefined afterwards.
  void reshape(int rows, int width) {
    width_ = width;
    data_.clear();
    data_.resize(at(rows, width));
  }
  void clear() { std::fill(data_.begin(), data_.end(), T{}); }

  int rows() const { return static_cast<int>(data_.size() / width_); }
  int width() const { return width_; }
  T* row(int i) { return data_.data() + at(i, width_); }
  const T* row(int i) const { return data_.data() + at(i, width_); }

 private:
  int width_ = 1;
  Array<T> data_;
};

using Panel = PanelOf<Scalar>;

}  // namespace gamblet
