// A block of eigenvectors that no longer change, and that each later step reads twice.
#pragma once

#include "blocks/block.hpp"

namespace gamblet {

// A split block holds the vectors' roundings to single precision apart from the remainders, so that a product in that
// precision reads half of the memory. Only entries below its range are lost.
class SplitBlock {
 public:
  SplitBlock(Block vectors, bool splits);

  int width() const { return whole_.width() + rounded_.width(); }

  // Calls visit(chunk) for each panel, in the converter's precision.
  template <class T, class Visit>
  void for_each_panel(Rows rows, Converter<T>& converted, Visit visit) const {
    for (int k = 0; k < whole_.panels(); ++k) visit(converted(rows.size(), whole_.chunk(k, rows)));
    for (int k = 0; k < rounded_.panels(); ++k)
      visit(converted(rows.size(), rounded_.chunk(k, rows), remainders_.panel(k).row(rows.begin)));
  }

  // Nothing is left after this.
  Block take();

 private:
  Block whole_;
  BlockOf<Single> rounded_;
  BlockOf<Remainder> remainders_;
};

}  // namespace gamblet
