// Which pairs are wanted, and which of them are found: among the locked ones, the block's, and those that were set
// aside.
#pragma once

#include "eigen/inertia.hpp"

namespace gamblet {

// The best so far. A pair counts as converged only once no pair that is still to be found can come before it.
struct Answer {
  int iterations = 0;
  int converged = 0;
  bool is_complete = false;  // there is no other finite pair, or none in the interval
  std::vector<double> eigenvalues = {};
  std::vector<double> errors = {};
  std::string doubt = "the solve did not converge";  // why inertia does not prove that none is missing; else empty
};

// The constructor, update(), verify() and move_vectors() are collective.
class Selection {
 public:
  Selection(const Eigenproblem& problem, const Corrector& corrector, int deflated, int wanted, PlaceReport report);

  // The first `converged` pairs of the block have converged; if it is exhausted, there are no others to find.
  void update(const BlockState& state, int iterations, int converged, bool is_exhausted);
  // Once the answer seems to be there. Returns whether it has just found that a pair is missing.
  bool verify(std::optional<bool> is_asked);
  void lock(int count) { locked_ += count; }
  void unlock() { locked_ = 0; }
  void note_new_corrector() { inertia_.note_new_corrector(); }

  int locked() const { return locked_; }
  const Answer& answer() const { return answer_; }
  // By the present Ritz values: how many pairs must converge, which may be more than are wanted.
  int needed() const;
  // Writes the vectors of the first pairs, one after another, with x^H B x = 1 or -1. The blocks hold the locked
  // vectors and then the active ones, and each is freed before the next is written.
  void move_vectors(std::vector<Block> blocks, int count, ColumnMajor<Scalar> target);

 private:
  struct Entry {
    double eigenvalue;
    double error;
    int source;  // its column among the locked and active ones, or -1 - its lone pair
    bool has_converged;
  };

  const Which& which() const { return problem_.which(); }
  double horizon_after(int count) const;
  std::vector<Entry> entries(int count) const;
  int needed_for_answer(int least) const;
  int found_before_count(bool surely) const;
  bool is_missing_a_pair() const { return !is_exhausted_ && found_before_count(false) < inertia_.count().pairs; }
  void arrange();

  const Eigenproblem& problem_;
  int wanted_;
  std::vector<LonePair> lone_;
  std::vector<PairState> pairs_;  // the locked and active ones
  int locked_ = 0;                // of those
  int converged_ = 0;
  bool is_exhausted_ = false;
  InertiaCount inertia_;
  std::optional<PairState> verified_;  // the last pair of the answer, when that was last tried,
  std::string obstacle_;               // and why it failed
  Answer answer_;
  std::vector<int> sources_;
};

}  // namespace gamblet
