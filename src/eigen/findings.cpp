#include "eigen/findings.hpp"

#include <cmath>

#include "kernels/pages.hpp"

namespace gamblet {

Findings::Findings(const Eigenproblem& problem, const Preconditioner& preconditioner, int deflated, int wanted)
    : translation_(problem.translation()),
      wanted_(wanted),
      nearly_zero_(problem.pencil().nearly_zero()),
      lone_(problem.lone_pairs(is_interval() ? std::numeric_limits<int>::max() : wanted)),
      census_(problem, preconditioner, deflated, wanted) {}

// Doubt about a converged value counts in favour of the nearer pairs, which it cannot tell from a tie; but against the
// end of an interval.
double Findings::horizon_after(int count) const {
  double rank = -kInfinity;
  for (int c = 0; c < count; ++c) {
    const double doubt = c < converged_ ? pairs_[c].uncertainty : std::min(pairs_[c].uncertainty, nearly_zero_);
    rank = std::max(rank, pairs_[c].value + (is_interval() ? -doubt : doubt));
  }
  return count > 0 ? translation_.horizon(rank) : -kInfinity;
}

// The lone pairs and the first `count` others, as far as they could be answers. Swapped, a zero stands for infinity.
std::vector<Findings::Entry> Findings::entries(int count) const {
  std::vector<Entry> all;
  all.reserve(lone_.size() + count);
  for (int l = 0; l < size_of(lone_); ++l) all.push_back({lone_[l].value, 0, -1 - l, true});
  for (int c = 0; c < count; ++c) {
    const PairStanding& pair = pairs_[c];
    const double eigenvalue = translation_.eigenvalue(pair.signed_value);
    const double doubt = c < converged_ ? pair.uncertainty : 0.0;
    if (translation_.is_swapped && std::abs(pair.value) <= doubt) continue;
    if (translation_.question.admits(eigenvalue, translation_.is_swapped ? doubt * eigenvalue * eigenvalue : doubt))
      all.push_back({eigenvalue, pair.error, c, c < converged_});
  }
  return all;
}

void Findings::update(const Standing& standing, int iterations, int converged, bool exhausted) {
  pairs_ = locked_;
  pairs_.insert(pairs_.end(), standing.pairs.begin(), standing.pairs.end());
  converged_ = locked() + converged;
  census_.watch(pairs_);
  const int before = found_before_far_end();
  double horizon = exhausted ? kInfinity : horizon_after(converged_);
  if (!exhausted && before < census_.count().pairs) horizon = -kInfinity;

  const auto place = [&](const Entry& entry) {
    const double distance = translation_.question.distance(entry.eigenvalue);
    return std::pair(!entry.has_converged || !(is_interval() || distance <= horizon), distance);
  };
  std::vector<Entry> all = entries(size_of(pairs_));
  std::stable_sort(all.begin(), all.end(), [&](const Entry& x, const Entry& y) { return place(x) < place(y); });
  progress_ = {iterations, 0, is_interval() ? horizon > 0 : horizon == kInfinity};
  progress_.is_proved = progress_.is_complete && census_.count().is_exact && before == census_.count().pairs;
  sources_.clear();
  for (const Entry& entry : all) {
    progress_.converged += place(entry).first ? 0 : 1;
    progress_.values.push_back(entry.eigenvalue);
    progress_.errors.push_back(entry.error);
    sources_.push_back(entry.source);
  }
}

int Findings::found_before_far_end() const {
  const double rank = translation_.far_rank();
  int count = 0;
  for (int c = 0; c < size_of(pairs_); ++c)
    count += pairs_[c].value - (c < converged_ ? pairs_[c].uncertainty : 0.0) <= rank ? 1 : 0;
  return count;
}

int Findings::needed() const {
  if (!translation_.question.names_a_place()) return wanted_;
  const auto answered_by = [&](int count) {
    const double horizon = horizon_after(count);
    if (is_interval()) return horizon > 0 ? wanted_ : 0;
    const std::vector<Entry> all = entries(count);
    return static_cast<int>(std::count_if(all.begin(), all.end(), [&](const Entry& entry) {
      return translation_.question.distance(entry.eigenvalue) <= horizon;
    }));
  };
  int count = std::max({wanted_, locked() + 1, census_.count().pairs + 1});
  while (count <= size_of(pairs_) && answered_by(count) < wanted_) ++count;
  return found_before_far_end() < census_.count().pairs ? std::max(count, converged_ + 1) : count;
}

void Findings::lock(const Standing& standing, int count) {
  locked_.insert(locked_.end(), standing.pairs.begin(), standing.pairs.begin() + count);
}

void Findings::move_vectors(const Layout& rows, std::vector<Block> blocks, int count,
                            ColumnMajor<Scalar> target) const {
  int first = 0;
  for (Block& block : blocks) {
    for_chunks(rows.owned(), kBlockChunk, [&](Rows some) {
      for (int c = 0; c < count; ++c) {
        const int place = sources_[c] - first;
        if (place < 0 || place >= block.width()) continue;
        const double scale = translation_.vector_scale(pairs_[sources_[c]].signed_value);
        for (int i = some.begin; i < some.end; ++i) target.data[c * target.stride + i] = scale * block(i, place);
      }
    });
    first += std::exchange(block, {}).width();
    free_spare_pages();
  }
  for (int c = 0; c < count; ++c) {
    if (sources_[c] >= 0) continue;
    const LonePair& lone = lone_[-1 - sources_[c]];
    for (int i = 0; i < rows.owned(); ++i)
      target.data[c * target.stride + i] = lone.row == rows.first() + i ? lone.entry : 0.0;
  }
}

}  // namespace gamblet
