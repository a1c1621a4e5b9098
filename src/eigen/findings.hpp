// The pairs of a solve in one ascending list: those that are locked, those of the block, and those of lone rows.
#pragma once

#include "eigen/constraints.hpp"
#include "eigen/decoupled.hpp"
#include "eigen/strategy.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

// The lowest pairs so far, ascending, with the converged ones first.
struct Progress {
  int steps = 0;
  int converged = 0;
  bool is_complete = false;  // all finite pairs of the pencil have converged
  std::vector<double> values = {};
  std::vector<double> errors = {};
};

class Findings {
 public:
  explicit Findings(std::vector<LonePair> lone_pairs) : lone_(std::move(lone_pairs)) {}

  // The first `converged` pairs of the block have converged; if it is exhausted, there are no others to find.
  void update(const Standing& standing, int converged, bool exhausted);
  void lock(const Standing& standing, int count);

  int locked() const { return size_of(locked_); }
  const Progress& progress() const { return progress_; }
  // Writes the vectors of the chosen pairs, one after another.
  void copy_vectors(const Layout& rows, const Constraints& constraints, const Block& block,
                    const std::vector<int>& chosen, ColumnMajor<Scalar> target) const;

 private:
  std::vector<LonePair> lone_;
  std::vector<PairStanding> locked_;
  Progress progress_;
  std::vector<int> sources_;  // of each pair: its column among the locked and active ones, or -1 - its lone pair
};

}  // namespace gamblet
