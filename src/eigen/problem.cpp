#include "eigen/problem.hpp"

#include "parallel/convert.hpp"

namespace gamblet {
namespace {

// Anything larger would keep residuals from reaching tight tolerances.
constexpr double kAsymmetry = 1e-11;

void refuse_asymmetry(const Matrices& matrices, const char* name, const std::string& asymmetry) {
  require(asymmetry.empty(), PETSC_ERR_SUP, name, " ", asymmetry, ". gambletmlc solves only Hermitian problems; use ",
          plain_krylov_schur(), " ", matrices.b != nullptr ? "-eps_gen_non_hermitian" : "-eps_non_hermitian");
}

Operator make_operator(const Matrices& matrices, const SharedMatrix& matrix, Mat mat, const char* name) {
  if (matrix || mat == nullptr) return {matrix, nullptr};
  refuse_asymmetry(matrices, name, find_asymmetry(mat, kAsymmetry));
  return {nullptr, [shell = std::make_shared<Handle<Mat>>(Handle<Mat>::share(mat))](const Panel& x, Panel& y) {
            apply_by_columns(*shell, x, y, [&](Vec in, Vec out) { check(MatMult(*shell, in, out)); });
          }};
}

}  // namespace

Eigenproblem::Eigenproblem(const Matrices& matrices, const Dense& deflation, const Posing& posing, const Study& study) {
  std::optional<Matrix> a = import_entries(matrices.a, "The matrix A");
  std::optional<Matrix> b = import_entries(matrices.b, "The matrix B");
  is_assembled_ = a && (b || matrices.b == nullptr);
  decoupled_.rows.assign(layout_of(matrices.a).owned(), 0);
  if (is_assembled_) set_rows_aside(*a, b, deflation, posing.skip_decoupled);
  if (a) refuse_asymmetry(matrices, "The matrix A", find_asymmetry(*a, real_diagonal(a->local), kAsymmetry));
  if (b) refuse_asymmetry(matrices, "The matrix B", find_asymmetry(*b, real_diagonal(b->local), kAsymmetry));
  translation_ = translate(posing.question, a, b, decoupled_.rows, posing.mass_is_indefinite);

  std::optional<Matrix> other = import_preconditioning(matrices, a.has_value());
  const bool has_stiff_mass = translation_.form.has_stiff_mass;
  const std::optional<Matrix>& soft = has_stiff_mass ? a : b;
  study(other ? *other : *(has_stiff_mass ? b : a),
        {kWidestPanel, soft ? static_cast<double>(total_entries(*soft)) : 0.0});
  if (a) a_ = share(std::move(*a));
  if (b) b_ = share(std::move(*b));
  preconditioning_ = other ? share(std::move(*other)) : (has_stiff_mass ? b_ : a_);
  pencil_.emplace(make_operator(matrices, a_, matrices.a, "The matrix A"),
                  make_operator(matrices, b_, matrices.b, "The matrix B"), a_ ? a_ : preconditioning_, decoupled_.rows,
                  translation_.form);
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

void Eigenproblem::set_rows_aside(Matrix& a, std::optional<Matrix>& b, const Dense& deflation, bool skip_decoupled) {
  decoupled_ = decouple_rows(a, b);
  const bool have_pairs = !decoupled_.are_constraints && !skip_decoupled;
  for (int i = 0; i < deflation.rows() && have_pairs; ++i)
    if (std::any_of(deflation.row(i), deflation.row(i + 1), [](Scalar x) { return x != 0.0; })) decoupled_.rows[i] = 0;
  lone_pairs_ = take_lone_pairs(a, b, decoupled_.rows);
  if (!have_pairs) lone_pairs_.clear();
}

// Nothing if the pencil's own matrix serves. The program's matrix stands for its A, and so never for a stiff B.
std::optional<Matrix> Eigenproblem::import_preconditioning(const Matrices& matrices, bool has_a) {
  const bool is_other = matrices.preconditioning != matrices.a;
  std::optional<Matrix> k = import_entries(is_other ? matrices.preconditioning : nullptr, "The preconditioning matrix");
  require(k || has_a, PETSC_ERR_SUP, is_other ? "The preconditioning matrix" : "The matrix A", kNoEntries);
  if (!k || (translation_.form.has_stiff_mass && !translation_.is_swapped)) return std::nullopt;
  require(k->rows == layout_of(matrices.a), PETSC_ERR_ARG_SIZ,
          "The preconditioning matrix does not have the size and distribution of A");
  decouple(*k, is_assembled_ ? decoupled_.rows : uncoupled_rows(*k));
  if (translation_.sign_a < 0) orient(*k);
  return k;
}

std::vector<LonePair> Eigenproblem::lone_pairs(int count) const {
  return choose_lone_pairs(pencil_->comm(), lone_pairs_, translation_.question, count);
}

}  // namespace gamblet
