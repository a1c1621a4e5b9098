// The pairs of a solve, as the program wants them: those that are locked, those of the block, and those of lone rows.
#pragma once

#include "eigen/census.hpp"
#include "eigen/constraints.hpp"
#include "eigen/strategy.hpp"

namespace gamblet {

// The best answer so far. A pair counts as converged only once no pair that is still to be found can come before it.
struct Progress {
  int steps = 0;
  int converged = 0;
  bool is_complete = false;  // there is no other finite pair, or none in the interval
  bool is_proved = false;    // by inertia
  std::vector<double> values = {};
  std::vector<double> errors = {};
};

class Findings {
 public:
  Findings(const Translation& translation, std::vector<LonePair> lone_pairs)
      : translation_(translation), lone_(std::move(lone_pairs)) {}

  // The first `converged` pairs of the block have converged; if it is exhausted, there are no others to find.
  void update(const Standing& standing, int converged, bool exhausted);
  void lock(const Standing& standing, int count);
  // Of the pairs before the far end of the target or interval.
  void note_census(Census census) { census_ = census; }

  int locked() const { return size_of(locked_); }
  const Progress& progress() const { return progress_; }
  // By the present Ritz values: how many pairs must converge to give this many answers; and how many lie before a rank.
  int needed_for(int answers) const;
  int count_before(double rank) const;
  // Writes the vectors of the first pairs, one after another, with x^H B x = 1 or -1.
  void copy_vectors(const Layout& rows, const Constraints& constraints, const Block& block, int count,
                    ColumnMajor<Scalar> target) const;

 private:
  struct Entry {
    double eigenvalue;
    double error;
    int source;  // its column among the locked and active ones, or -1 - its lone pair
    bool has_converged;
  };

  bool is_interval() const { return translation_.question.kind == Question::Kind::kInterval; }
  double horizon_after(int count) const;
  std::vector<Entry> entries(int count) const;

  Translation translation_;
  std::vector<LonePair> lone_;
  std::vector<PairStanding> locked_;
  std::vector<PairStanding> pairs_;  // the locked and active ones
  int converged_ = 0;                // of those
  Census census_;
  Progress progress_;
  std::vector<int> sources_;
};

}  // namespace gamblet
