// Multilevel correction (Xie, Zhang and Owhadi, "Fast eigenpairs computation with operator adapted wavelets and
// hierarchical subspace correction"): a nested start, and then correction steps on the finest level until converged.
#pragma once

#include "eigen/convergence.hpp"
#include "eigen/decoupled.hpp"
#include "eigen/nested.hpp"

namespace gamblet {

// The lowest pairs so far, ascending, with the converged ones first.
struct Progress {
  int steps = 0;
  int converged = 0;
  std::vector<double> values;
  std::vector<double> errors;
};

struct Request {
  int wanted = 1;
  double tolerance = 0;
  Dense initial;                     // vectors to start from
  Dense deflation;                   // vectors to stay B-orthogonal to
  std::vector<LonePair> lone_pairs;  // of the pencil's fixed rows
  ErrorEstimate estimate;
  // Called after each step. `premature` says that the converged pairs cannot yet be trusted to be the lowest.
  std::function<bool(const Progress&, bool premature)> should_stop;
};

// What the solver needs from its preconditioner. Only the first is required.
struct Acceleration {
  Precondition precondition;
  bool is_near_inverse = false;  // so that a correction can be subtracted as it is
  std::function<void(int wanted, Subspace& finest)> start;
  double shift = 0;                       // the preconditioner is for A - shift B,
  std::function<bool(double)> try_shift;  // until this succeeds
  std::function<bool()> try_direct_solver;
};

// All members but the accessors are collective.
class Eigensolver {
 public:
  Eigensolver(const Pencil& pencil, const EigenOptions& options, Request request, Acceleration acceleration);

  // Returns false if it ended because it could get no further, rather than because it was told to.
  bool solve();

  const Progress& progress() const { return progress_; }
  // Writes the B-orthonormal vectors of the first pairs, one after another.
  void copy_vectors(int count, ColumnMajor<Scalar> target) const;

 private:
  bool start();
  bool iterate();
  bool has_narrow_gap() const;
  void take_stock();
  bool is_premature() const;
  bool lock_if_due();
  void shift_if_clustered();
  int still_wanted() const { return request_.wanted - size_of(locked_values_); }

  const Pencil& pencil_;
  EigenOptions options_;
  Request request_;
  Acceleration acceleration_;
  Constraints constraints_;
  PetscInt dimension_;  // of the space that the constraints and fixed rows leave
  bool dense_;
  Subspace subspace_;
  Convergence convergence_;
  std::vector<double> locked_values_;
  std::vector<double> locked_errors_;
  Progress progress_;
  std::vector<int> sources_;  // of each pair: its column among the locked and active ones, or -1 - its lone pair
  double last_lowest_ = kInfinity;
  int shifts_tried_ = 0;
  int steps_since_lock_ = 0;
};

}  // namespace gamblet
