// Multilevel correction: Algorithms 3 and 4 of Xie, Zhang and Owhadi, "Fast eigenpairs computation with operator
// adapted wavelets and hierarchical subspace correction".
#pragma once

#include "eigen/levels.hpp"
#include "eigen/progress.hpp"
#include "eigen/selection.hpp"
#include "eigen/sizes.hpp"

namespace gamblet {

struct Request {
  int wanted = 1;        // also for an interval, where it means all
  ConvergenceTest test;  // in the program's terms
  Dense initial;         // vectors to start from
  Dense deflation;       // vectors to stay B-orthogonal to
  // Called after each step; see BlockState for `is_premature`.
  std::function<bool(const Answer&, bool is_premature)> should_stop;
  LevelReport report;
  PlaceReport report_place;
};

// Collective. Refuses a request whose vectors cannot fit in memory.
void require_room_for_pairs(const Layout& rows, PetscInt wanted);

// All members but the accessors are collective.
class Eigensolver {
 public:
  Eigensolver(const Eigenproblem& problem, Corrector& corrector, const EigenOptions& options, Request request);

  // Goes on until it is told to stop, or can get no further.
  void multilevel_correction();

  // Why it could get no further; else empty.
  const std::string& failure() const { return failure_; }
  const Answer& answer() const { return selection_.answer(); }
  // Writes the vectors of the first pairs, one after another, with x^H B x = 1 or -1, and frees its own as it goes.
  void move_vectors(int count, ColumnMajor<Scalar> target) {
    selection_.move_vectors(space_.take_vectors(), count, target);
  }

 private:
  void solve_coarsest(Levels& levels);
  void start_with_null_vector();
  bool solve_with_factor();
  void take_start_space();
  RitzSpace next_ritz_space() const;
  void choose_precision();
  BlockState assess();
  bool lock_and_refill(const BlockState& state);
  void remedy(const Diagnosis& diagnosis, const BlockState& state);
  void remedy_breakdown();
  bool note_corrector(bool is_new);
  int within_dimension(int size) const;

  const Eigenproblem& problem_;
  Corrector& corrector_;
  EigenOptions options_;
  Request request_;
  SearchSpace space_;  // of the finest level
  PetscInt dimension_;
  Selection selection_;
  bool is_dense_;
  Sizes sizes_;
  Convergence convergence_;
  Progress progress_;
  int steps_ = 0;
  double uncounted_steps_ = 0;  // as iterations
  bool had_start_space_ = false;
  bool needs_double_;
  bool polishes_ = false;
  std::string failure_;
};

}  // namespace gamblet
