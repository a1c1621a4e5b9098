#include "eigen/selection.hpp"

#include <cmath>

namespace gamblet {

Selection::Selection(const Eigenproblem& problem, const Corrector& corrector, int deflated, int wanted,
                     PlaceReport report)
    : problem_(problem),
      wanted_(wanted),
      lone_(problem.lone_pairs(which().is_interval() ? std::numeric_limits<int>::max() : wanted)),
      inertia_(problem, corrector, deflated, wanted, std::move(report)) {}

// Once the first pairs have converged, no other eigenvalue has a smaller distance than this; for an interval, it is
// positive once none can lie inside. The block holds the first of those that are not locked, so a locked pair counts
// only up to there. Doubt about a value counts in favour of the nearer pairs, which it cannot tell from a tie; but
// against the end of an interval.
double Selection::horizon_after(int count) const {
  const auto doubt = [&](int c) {
    return c < converged_ ? pairs_[c].uncertainty
                          : std::min(pairs_[c].uncertainty, kClearOfRounding * pairs_[c].rounding);
  };
  const int last = std::max(count - 1, locked_);
  const double bound = last < size_of(pairs_) ? pairs_[last].key + doubt(last) : kInfinity;
  double key = -kInfinity;
  for (int c = 0; c < count; ++c)
    if (pairs_[c].key - doubt(c) <= bound)
      key = std::max(key, pairs_[c].key + (which().is_interval() ? -1 : 1) * doubt(c));
  if (!which().names_a_place() || key == -kInfinity) return key;
  const double far = Place(problem_).far;
  if (!problem_.is_swapped()) return key - far;
  return key < 0 ? 1 / far - 1 / key : kInfinity;
}

// The lone pairs and the first `count` others, as far as they could be answers. Swapped, a zero stands for infinity.
std::vector<Selection::Entry> Selection::entries(int count) const {
  std::vector<Entry> all;
  all.reserve(lone_.size() + count);
  for (int l = 0; l < size_of(lone_); ++l) all.push_back({lone_[l].eigenvalue, 0, -1 - l, true});
  for (int c = 0; c < count; ++c) {
    const PairState& pair = pairs_[c];
    const double eigenvalue = problem_.eigenvalue(pair.value);
    const double doubt = c < converged_ ? pair.uncertainty : 0.0;
    if (problem_.is_swapped() && std::abs(pair.value) <= doubt) continue;
    if (which().admits(eigenvalue, problem_.is_swapped() ? doubt * eigenvalue * eigenvalue : doubt))
      all.push_back({eigenvalue, pair.error, c, c < converged_});
  }
  return all;
}

void Selection::update(const BlockState& state, int iterations, int converged, bool is_exhausted) {
  pairs_.resize(locked_);
  pairs_.insert(pairs_.end(), state.pairs.begin(), state.pairs.end());
  converged_ = locked_ + converged;
  is_exhausted_ = is_exhausted;
  answer_ = {iterations};
  inertia_.watch(pairs_);
  arrange();
}

void Selection::arrange() {
  double horizon = is_exhausted_ ? kInfinity : horizon_after(converged_);
  if (is_missing_a_pair()) horizon = -kInfinity;
  const auto place = [&](const Entry& entry) {
    const double distance = which().distance(entry.eigenvalue);
    return std::pair(!entry.has_converged || !(which().is_interval() || distance <= horizon), distance);
  };
  std::vector<Entry> all = entries(size_of(pairs_));
  std::stable_sort(all.begin(), all.end(), [&](const Entry& x, const Entry& y) { return place(x) < place(y); });
  answer_ = {answer_.iterations, 0, which().is_interval() ? horizon > 0 : horizon == kInfinity};
  sources_.clear();
  for (const Entry& entry : all) {
    answer_.converged += place(entry).first ? 0 : 1;
    answer_.eigenvalues.push_back(entry.eigenvalue);
    answer_.errors.push_back(entry.error);
    sources_.push_back(entry.source);
  }
}

// Only converged pairs count: a guard vector may stand in the place of a missing one.
int Selection::found_before_count(bool surely) const {
  const Count& count = inertia_.count();
  return static_cast<int>(std::count_if(pairs_.begin(), pairs_.begin() + converged_, [&](const PairState& pair) {
    return surely ? pair.key + 16 * pair.rounding < count.edge() : pair.key - pair.uncertainty <= count.key;
  }));
}

// The count is made just before the last pair and its copies, or at the end of an interval.
bool Selection::verify(std::optional<bool> is_asked) {
  const int needed = needed_for_answer(wanted_ - size_of(lone_));
  const int count = std::min(needed, converged_);
  if (!is_exhausted_ && count < needed) return false;
  PairState last = count > 0 ? pairs_[count - 1] : PairState{};
  const double edge = count > 0 ? last.key - 2 * last.uncertainty : 0.0;
  double key = edge;
  for (int c = 0; c < converged_; ++c)
    if (pairs_[c].key >= edge) key = std::min(key, pairs_[c].key - 2 * pairs_[c].uncertainty);
  if (which().is_interval()) last.key = key = Place(problem_).far;

  const Count& known = inertia_.count();
  const bool is_first = !verified_;
  if (known.is_exact && known.key >= key && !is_missing_a_pair()) {
    obstacle_.clear();
  } else if (!verified_ || !(std::abs(last.key - verified_->key) <= verified_->uncertainty)) {
    verified_ = last;
    obstacle_ = known.is_exact && known.key == key ? "" : inertia_.verify(key, is_asked, answer_.iterations);
    arrange();
  }
  if (is_missing_a_pair()) {
    answer_.doubt = text("a count by inertia shows ", known.pairs - found_before_count(false), " to be missing");
  } else if (obstacle_.empty() && found_before_count(true) != known.pairs) {
    answer_.doubt = "an eigenvalue lies within its own error of the place of the count";
  } else {
    answer_.doubt = obstacle_;
  }
  return is_first && is_missing_a_pair();
}

int Selection::needed_for_answer(int least) const {
  const auto is_answered_by = [&](int count) {
    const double horizon = horizon_after(count);
    if (which().is_interval()) return horizon > 0;
    const std::vector<Entry> all = entries(count);
    const auto is_near = [&](const Entry& entry) { return which().distance(entry.eigenvalue) <= horizon; };
    return horizon == kInfinity || std::count_if(all.begin(), all.end(), is_near) >= wanted_;
  };
  int count = std::max(least, locked_ + 1);
  if (which().names_a_place() && !verified_) count = std::max(count, inertia_.count().pairs + 1);
  while (count <= size_of(pairs_) && !is_answered_by(count)) ++count;
  return count;
}

// The search for a missing pair goes some way beyond the answer, and then ends in a stall.
int Selection::needed() const {
  const int count = needed_for_answer(wanted_);
  return is_missing_a_pair() ? std::clamp(converged_ + 1, count, count + 2 * kWidestPanel) : count;
}

void Selection::move_vectors(std::vector<Block> blocks, int count, ColumnMajor<Scalar> target) {
  const Layout& rows = problem_.pencil().layout();
  int first = 0;
  for (Block& block : blocks) {
    for_chunks(rows.owned(), kBlockChunk, [&](Rows some) {
      for (int c = 0; c < count; ++c) {
        const int place = sources_[c] - first;
        if (place < 0 || place >= block.width()) continue;
        for (int i = some.begin; i < some.end; ++i) target.data[c * target.stride + i] = block(i, place);
      }
    });
    first += std::exchange(block, {}).width();
  }
  for (int c = 0; c < count; ++c) {
    Scalar* x = target.data + c * target.stride;
    if (sources_[c] >= 0) {
      answer_.eigenvalues[c] = problem_.restore_pair(pairs_[sources_[c]].value, x);
      continue;
    }
    const LonePair& lone = lone_[-1 - sources_[c]];
    for (int i = 0; i < rows.owned(); ++i) x[i] = lone.row == rows.first() + i ? lone.entry : 0.0;
  }
}

}  // namespace gamblet
