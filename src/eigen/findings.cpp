#include "eigen/findings.hpp"

namespace gamblet {

// A lone pair is known to be among the lowest once a higher pair has converged, or no other is left.
void Findings::update(const Standing& standing, int converged, bool exhausted) {
  std::vector<PairStanding> pairs = locked_;
  pairs.insert(pairs.end(), standing.pairs.begin(), standing.pairs.end());
  converged += locked();
  std::vector<int> order(pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.begin() + converged,
                   [&](int x, int y) { return pairs[x].value < pairs[y].value; });
  progress_ = {standing.steps, 0, exhausted};
  sources_.clear();
  for (int c = 0, l = 0; c < size_of(order) || l < size_of(lone_);) {
    const bool take_lone = l < size_of(lone_) && (c == size_of(order) || lone_[l].value <= pairs[order[c]].value);
    progress_.converged += c < converged || exhausted ? 1 : 0;
    progress_.values.push_back(take_lone ? lone_[l].value : pairs[order[c]].value);
    progress_.errors.push_back(take_lone ? 0.0 : pairs[order[c]].error);
    sources_.push_back(take_lone ? -1 - l++ : order[c++]);
  }
}

void Findings::lock(const Standing& standing, int count) {
  locked_.insert(locked_.end(), standing.pairs.begin(), standing.pairs.begin() + count);
}

void Findings::copy_vectors(const Layout& rows, const Constraints& constraints, const Block& block,
                            const std::vector<int>& chosen, ColumnMajor<Scalar> target) const {
  std::vector<std::pair<const Block*, int>> places;
  for (const Block& group : constraints.locked())
    for (int c = 0; c < group.width(); ++c) places.emplace_back(&group, c);
  for (int c = 0; c < block.width(); ++c) places.emplace_back(&block, c);
  for_chunks(rows.owned(), kBlockChunk, [&](Rows some) {
    for (int c = 0; c < size_of(chosen); ++c) {
      Scalar* column = target.data + c * target.stride;
      const int source = sources_[chosen[c]];
      if (source >= 0) {
        const auto [holder, place] = places[source];
        for (int i = some.begin; i < some.end; ++i) column[i] = (*holder)(i, place);
      } else {
        const LonePair& lone = lone_[-1 - source];
        for (int i = some.begin; i < some.end; ++i) column[i] = lone.row == rows.first() + i ? lone.entry : 0.0;
      }
    }
  });
}

}  // namespace gamblet
