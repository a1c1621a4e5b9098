#include "eigen/problem.hpp"

#include "eigen/mass.hpp"
#include "parallel/convert.hpp"

namespace gamblet {
namespace {

// Anything larger would keep residuals from reaching tight tolerances.
constexpr double kAsymmetry = 1e-11;

void refuse_asymmetry(const Matrices& matrices, const char* name, const std::string& asymmetry) {
  require(asymmetry.empty(), PETSC_ERR_SUP, name, " ", asymmetry,
          ". gambletmlc solves only Hermitian problems; use -eps_type krylovschur ",
          matrices.b != nullptr ? "-eps_gen_non_hermitian" : "-eps_non_hermitian");
}

Operator make_operator(const Matrices& matrices, const SharedMatrix& matrix, Mat mat, const char* name) {
  if (matrix || mat == nullptr) return {matrix, nullptr};
  refuse_asymmetry(matrices, name, find_asymmetry(mat, kAsymmetry));
  return {nullptr, [shell = std::make_shared<Handle<Mat>>(Handle<Mat>::share(mat))](const Panel& x, Panel& y) {
            apply_by_columns(*shell, x, y, [&](Vec in, Vec out) { check(MatMult(*shell, in, out)); });
          }};
}

}  // namespace

std::string shift_and_invert(double target) {
  return text("-eps_type krylovschur -st_type sinvert -eps_target ", target, " ", pivoting_solver("-st_"));
}

Eigenproblem::Eigenproblem(const Matrices& matrices, const Dense& deflation, bool skip_decoupled, const Study& study)
    : skip_decoupled_(skip_decoupled) {
  std::optional<Matrix> a = import_pair(matrices, deflation);
  std::optional<Matrix> other = import_preconditioning(matrices, a.has_value());
  if (other || a) study(other ? *other : *a, {kWidestPanel, b_ ? static_cast<double>(total_entries(*b_)) : 0.0});
  if (a) a_ = share(std::move(*a));
  preconditioning_ = other ? share(std::move(*other)) : a_;
  pencil_.emplace(make_operator(matrices, a_, matrices.a, "The matrix A"),
                  make_operator(matrices, b_, matrices.b, "The matrix B"), a_ ? a_ : preconditioning_, decoupled_.rows);
}

std::optional<Matrix> Eigenproblem::import_entries(Mat mat, const char* name) {
  if (mat == nullptr || !has_entries(mat)) return std::nullopt;
  Matrix matrix = import_square_matrix(mat, name);
  checksum_ = mixed_bits(checksum_, checksum(matrix));
  return matrix;
}

bool Eigenproblem::has_entries_of(const Matrices& matrices) const {
  std::uint64_t sum = 0;
  for (Mat mat : {matrices.a, matrices.b, matrices.preconditioning != matrices.a ? matrices.preconditioning : nullptr})
    if (mat != nullptr && has_entries(mat))
      sum = mixed_bits(sum, checksum(import_matrix(mat, "A matrix of the eigenproblem")));
  return !on_any_rank(pencil_->comm(), sum != checksum_);
}

// Keeps B, and returns A.
std::optional<Matrix> Eigenproblem::import_pair(const Matrices& matrices, const Dense& deflation) {
  std::optional<Matrix> a = import_entries(matrices.a, "The matrix A");
  std::optional<Matrix> b = import_entries(matrices.b, "The matrix B");
  is_assembled_ = a && (b || matrices.b == nullptr);
  if (is_assembled_) {
    decoupled_ = decouple_rows(*a, b);
    for (int i = 0; i < deflation.rows() && !decoupled_.are_constraints && !skip_decoupled_; ++i)
      if (std::any_of(deflation.row(i), deflation.row(i + 1), [](Scalar x) { return x != 0.0; }))
        decoupled_.rows[i] = 0;
  }
  if (a) refuse_asymmetry(matrices, "The matrix A", find_asymmetry(*a, kAsymmetry));
  if (b) {
    refuse_asymmetry(matrices, "The matrix B", find_asymmetry(*b, kAsymmetry));
    require_semidefinite_mass(*b);
    b_ = share(std::move(*b));
  }
  return a;
}

// Nothing if A itself serves.
std::optional<Matrix> Eigenproblem::import_preconditioning(const Matrices& matrices, bool has_a) {
  const bool is_other = matrices.preconditioning != matrices.a;
  std::optional<Matrix> k = import_entries(is_other ? matrices.preconditioning : nullptr, "The preconditioning matrix");
  require(k || has_a, PETSC_ERR_SUP, is_other ? "The preconditioning matrix" : "The matrix A", kNoEntries);
  if (!k) return k;
  require(k->rows == layout_of(matrices.a), PETSC_ERR_ARG_SIZ,
          "The preconditioning matrix does not have the size and distribution of A");
  decouple(*k, is_assembled_ ? decoupled_.rows : uncoupled_rows(*k));
  return k;
}

std::vector<LonePair> Eigenproblem::lone_pairs(int count) const {
  if (decoupled_.count == 0 || decoupled_.are_constraints || skip_decoupled_) return {};
  return lowest_lone_pairs(*a_, b_.get(), decoupled_.rows, count);
}

}  // namespace gamblet
