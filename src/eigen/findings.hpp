// The pairs of a solve, as the program wants them: those that are locked, those of the block, and those of lone rows.
#pragma once

#include "eigen/block.hpp"
#include "eigen/census.hpp"
#include "eigen/strategy.hpp"

namespace gamblet {

// The best answer so far. A pair counts as converged only once no pair that is still to be found can come before it.
struct Progress {
  int iterations = 0;
  int converged = 0;
  bool is_complete = false;  // there is no other finite pair, or none in the interval
  bool is_proved = false;    // by inertia
  std::vector<double> values = {};
  std::vector<double> errors = {};
};

// The constructor and update() are collective.
class Findings {
 public:
  Findings(const Eigenproblem& problem, const Preconditioner& preconditioner, int deflated, int wanted);

  // The first `converged` pairs of the block have converged; if it is exhausted, there are no others to find.
  void update(const Standing& standing, int iterations, int converged, bool exhausted);
  void lock(const Standing& standing, int count);
  void note_new_preconditioner() { census_.note_new_preconditioner(); }

  int locked() const { return size_of(locked_); }
  const Progress& progress() const { return progress_; }
  // By the present Ritz values: how many pairs must converge, which may be more than are wanted.
  int needed() const;
  // Writes the vectors of the first pairs, one after another, with x^H B x = 1 or -1. The blocks hold the locked
  // vectors and then the active ones, and each is freed before the next is written.
  void move_vectors(const Layout& rows, std::vector<Block> blocks, int count, ColumnMajor<Scalar> target) const;

 private:
  struct Entry {
    double eigenvalue;
    double error;
    int source;  // its column among the locked and active ones, or -1 - its lone pair
    bool has_converged;
  };

  bool is_interval() const { return translation_.question.is_interval(); }
  int found_before_far_end() const;
  double horizon_after(int count) const;
  std::vector<Entry> entries(int count) const;

  const Translation& translation_;
  int wanted_;
  double nearly_zero_;
  std::vector<LonePair> lone_;
  std::vector<PairStanding> locked_;
  std::vector<PairStanding> pairs_;  // the locked and active ones
  int converged_ = 0;                // of those
  Census census_;
  Progress progress_;
  std::vector<int> sources_;
};

}  // namespace gamblet
