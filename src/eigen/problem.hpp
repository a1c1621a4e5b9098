// The matrices of an eigenproblem: checked, and in the form that the eigensolver takes.
#pragma once

#include "eigen/decoupled.hpp"
#include "eigen/pencil.hpp"
#include "eigen/translation.hpp"
#include "multigrid/costs.hpp"

namespace gamblet {

struct Matrices {
  Mat a = nullptr;
  Mat b = nullptr;  // null for the identity
  Mat preconditioning = nullptr;
};

// What is asked of the matrices.
struct Posing {
  Question question;
  bool skip_decoupled = false;
  bool mass_is_indefinite = false;  // as an earlier solve has found
};

// All members but the accessors are collective.
class Eigenproblem {
 public:
  // Gets the preconditioning matrix before anything refers to it, and may store zeros in it.
  using Study = std::function<void(Matrix& preconditioning, Usage usage)>;

  // Rows that the deflation vectors touch are never set aside.
  Eigenproblem(const Matrices& matrices, const Dense& deflation, const Posing& posing, const Study& study);

  // Compares the entries, since PETSc's count of a matrix's changes misses some, such as MatAXPY in parallel.
  bool has_entries_of(const Matrices& matrices) const;

  const Pencil& pencil() const { return *pencil_; }
  const Translation& translation() const { return translation_; }
  // Of the inner pencil. A and B are null for a shell, and B for the identity too.
  const SharedMatrix& a() const { return a_; }
  const SharedMatrix& b() const { return b_; }
  const SharedMatrix& preconditioning() const { return preconditioning_; }
  bool is_assembled() const { return is_assembled_; }
  const Decoupled& decoupled() const { return decoupled_; }
  std::vector<LonePair> lone_pairs(int count) const;

 private:
  std::optional<Matrix> import_entries(Mat mat, const char* name);
  void set_rows_aside(Matrix& a, std::optional<Matrix>& b, const Dense& deflation, bool skip_decoupled);
  std::optional<Matrix> import_preconditioning(const Matrices& matrices, bool has_a);

  SharedMatrix a_;
  SharedMatrix b_;
  SharedMatrix preconditioning_;
  bool is_assembled_ = false;
  Decoupled decoupled_;
  std::vector<LonePair> lone_pairs_;  // of this rank
  Translation translation_;
  std::optional<Pencil> pencil_;
  std::uint64_t checksum_ = 0;
};

}  // namespace gamblet
