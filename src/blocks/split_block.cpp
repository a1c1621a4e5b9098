#include "blocks/split_block.hpp"

namespace gamblet {

SplitBlock::SplitBlock(Block vectors, bool splits) {
  if (!splits) {
    whole_ = std::move(vectors);
    return;
  }
  const Rows all{0, vectors.rows()};
  rounded_ = {all.size(), all.size(), vectors.width()};
  remainders_ = {all.size(), all.size(), vectors.width()};
  for (int k = 0; k < vectors.panels(); ++k)
    split_precision(all.size(), vectors.chunk(k, all), rounded_.panel(k).row(0), remainders_.panel(k).row(0));
}

Block SplitBlock::take() {
  const BlockOf<Single> rounded = std::exchange(rounded_, {});
  const BlockOf<Remainder> remainders = std::exchange(remainders_, {});
  if (rounded.panels() == 0) return std::exchange(whole_, {});
  const Rows all{0, rounded.rows()};
  Block vectors(all.size(), all.size(), rounded.width());
  for (int k = 0; k < vectors.panels(); ++k)
    join_precision(all.size(), rounded.chunk(k, all), remainders.panel(k).row(0), vectors.panel(k).row(0));
  return vectors;
}

}  // namespace gamblet
