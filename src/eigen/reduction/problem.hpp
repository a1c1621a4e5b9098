// The program's eigenproblem: checked, reduced to a definite pencil, and with the way back.
#pragma once

#include "eigen/reduction/reduction.hpp"
#include "multigrid/costs.hpp"

namespace gamblet {

struct Matrices {
  Mat a = nullptr;
  Mat b = nullptr;  // null for the identity
  Mat preconditioning = nullptr;
};

// The constructor, has_entries_of(), restore_pair(), measure() and lone_pairs() are collective.
class Eigenproblem {
 public:
  // Gets the preconditioning matrix before anything refers to it, and may store zeros in it.
  using Study = std::function<void(Matrix& preconditioning, Usage usage, bool is_renumbered)>;

  Eigenproblem(const Matrices& matrices, const Dense& deflation, const Posing& posing, const Study& study);

  // Compares the entries, since PETSc's count of a matrix's changes misses some, such as MatAXPY in parallel.
  bool has_entries_of(const Matrices& matrices) const;

  const Posing& posing() const { return draft_.posing; }
  const Which& which() const { return posing().which; }
  const Pencil& pencil() const { return *pencil_; }
  // Of the reduced pencil. A and B are null for a shell, and B for the identity too.
  const SharedMatrix& a() const { return a_; }
  const SharedMatrix& b() const { return b_; }
  const SharedMatrix& preconditioning() const { return preconditioning_; }
  bool is_assembled() const { return draft_.is_assembled; }
  bool is_swapped() const { return draft_.is_swapped(); }
  bool has_zeroed_rows() const { return draft_.has_zeroed_rows; }
  bool has_multipliers() const { return draft_.has_multipliers; }
  bool has_programs_deflation() const { return draft_.has_deflation; }
  // The reductions' own; then the program has none.
  const Dense& deflation() const { return draft_.deflation; }
  // Which of the program's matrices the corrector inverts.
  const Operand& stiff_operand() const { return draft_.form.has_stiff_mass ? draft_.b : draft_.a; }

  // Through all reductions; see Reduction.
  double eigenvalue(double value) const;
  double value(double eigenvalue) const;
  Norms norms(double value, Norms inner) const;
  double restore_pair(double value, Scalar* x) const;
  Dense inner_vectors(Dense vectors) const;
  // Whether norms() is only an estimate. Then measure() gives the eigenvalue and the true norms of a pair.
  bool needs_measuring() const { return draft_.outer_norm > 0; }
  std::pair<double, Norms> measure(double value, Array<Scalar> inner) const;
  std::vector<LonePair> lone_pairs(int count) const;
  std::vector<std::string> description() const;

 private:
  std::optional<Matrix> import_entries(Mat mat, const char* name);
  std::optional<Matrix> import_preconditioning(const Matrices& matrices);
  bool reduce(std::unique_ptr<Reduction> (*step)(Draft&));

  Matrices matrices_;
  std::uint64_t checksum_ = 0;
  RowFlags decoupled_;  // only for measure()
  Draft draft_;
  std::vector<std::unique_ptr<Reduction>> reductions_;  // the last one first
  SharedMatrix a_;
  SharedMatrix b_;
  SharedMatrix preconditioning_;
  std::optional<Pencil> pencil_;
};

}  // namespace gamblet
