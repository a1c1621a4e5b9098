// Multilevel correction (Xie, Zhang and Owhadi, "Fast eigenpairs computation with operator adapted wavelets and
// hierarchical subspace correction", Algorithm 4): a nested start, and then correction steps on the finest level.
#pragma once

#include "eigen/convergence.hpp"
#include "eigen/findings.hpp"
#include "eigen/nested.hpp"
#include "eigen/preconditioner.hpp"
#include "eigen/problem.hpp"

namespace gamblet {

struct Request {
  int wanted = 1;  // also for an interval, where it means all
  double tolerance = 0;
  Dense initial;    // vectors to start from
  Dense deflation;  // vectors to stay B-orthogonal to
  ErrorEstimate estimate;
  // Called after each step. `premature` says that the converged pairs cannot yet be trusted to be the lowest.
  std::function<bool(const Progress&, bool premature)> should_stop;
  LevelReport report;
};

// Collective. Refuses a request whose vectors cannot fit in memory.
void require_room_for_pairs(const Layout& rows, PetscInt wanted);

// All members but the accessors are collective.
class Eigensolver {
 public:
  Eigensolver(const Eigenproblem& problem, Preconditioner& preconditioner, const EigenOptions& options,
              Request request);

  // Returns false if it ended because it could get no further, rather than because it was told to.
  bool solve();

  const Progress& progress() const { return findings_.progress(); }
  // Writes the vectors of the first pairs, one after another, with x^H B x = 1 or -1, and frees its own as it goes.
  void move_vectors(int count, ColumnMajor<Scalar> target);

 private:
  double estimate_error(double value, Norms norms) const;
  int first_size() const;
  bool start();
  bool iterate();
  bool is_single_enough() const;
  Standing assess();
  void prepare_step(const Plan& plan, const Standing& standing);

  const Eigenproblem& problem_;
  Preconditioner& preconditioner_;
  EigenOptions options_;
  Request request_;
  Constraints constraints_;
  PetscInt dimension_;  // of the space that the constraints and fixed rows leave
  Findings findings_;
  bool dense_;
  Subspace subspace_;
  Convergence convergence_;
  Strategy strategy_;
  int steps_ = 0;
  double uncounted_steps_ = 0;  // as iterations
};

}  // namespace gamblet
