#include "eigen/reduction/problem.hpp"

#include "multigrid/definiteness.hpp"
#include "parallel/convert.hpp"

namespace gamblet {
namespace {

// Anything larger would keep residuals from reaching tight tolerances.
constexpr double kAsymmetry = 1e-11;

void require_hermitian(const Matrices& matrices, const Operand& operand, Mat mat) {
  if (mat == nullptr) return;
  const std::optional<Matrix>& m = operand.entries;
  const std::string asymmetry =
      m ? find_asymmetry(*m, real_diagonal(m->local), kAsymmetry) : find_asymmetry(mat, kAsymmetry);
  require(asymmetry.empty(), PETSC_ERR_SUP, "The matrix ", operand.name, " ", asymmetry,
          ". gambletmlc solves only Hermitian problems; use ", plain_krylov_schur(), " ",
          matrices.b != nullptr ? "-eps_gen_non_hermitian" : "-eps_non_hermitian");
}

Operator make_operator(const SharedMatrix& matrix, Mat mat) {
  if (matrix || mat == nullptr) return {matrix, nullptr};
  return {nullptr, [shell = std::make_shared<Handle<Mat>>(Handle<Mat>::share(mat))](const Panel& x, Panel& y) {
            apply_by_columns(*shell, x, y,
                             [&](Vec in, Vec out) { Call::back([&] { return MatMult(*shell, in, out); }); });
          }};
}

RowFlags touched_rows(const Dense& vectors, int rows) {
  RowFlags flags(rows, 0);
  for (int i = 0; i < vectors.rows(); ++i)
    flags[i] = std::any_of(vectors.row(i), vectors.row(i + 1), [](Scalar x) { return x != 0.0; }) ? 1 : 0;
  return flags;
}

}  // namespace

Eigenproblem::Eigenproblem(const Matrices& matrices, const Dense& deflation, const Posing& posing, const Study& study)
    : draft_{posing,
             {import_entries(matrices.a, "The matrix A"), 'A'},
             {import_entries(matrices.b, "The matrix B"), 'B'},
             has_entries(matrices.a) && (matrices.b == nullptr || has_entries(matrices.b)),
             touched_rows(deflation, layout_of(matrices.a).owned()),
             RowFlags(layout_of(matrices.a).owned(), 0)} {
  reduce(set_decoupled_rows_aside);
  require_hermitian(matrices, draft_.a, matrices.a);
  require_hermitian(matrices, draft_.b, matrices.b);
  for (const auto step : {turn_mass_positive, swap_if_mass_is_indefinite, turn_mass_positive, turn_wanted_end_down,
                          lift_common_null_vectors})
    reduce(step);

  std::optional<Matrix> other = import_preconditioning(matrices);
  std::optional<Matrix> a = std::exchange(draft_.a.entries, {});
  std::optional<Matrix> b = std::exchange(draft_.b.entries, {});
  const bool has_stiff_mass = draft_.form.has_stiff_mass;
  const std::optional<Matrix>& soft = has_stiff_mass ? a : b;
  study(other ? *other : *(has_stiff_mass ? b : a),
        {kWidestPanel, soft ? static_cast<double>(total_entries(*soft)) : 0.0});
  if (a) a_ = share(std::move(*a));
  if (b) b_ = share(std::move(*b));
  preconditioning_ = other ? share(std::move(*other)) : (has_stiff_mass ? b_ : a_);
  draft_.deflated = {};
  pencil_.emplace(make_operator(a_, matrices.a), make_operator(b_, matrices.b), a_ ? a_ : preconditioning_,
                  std::move(draft_.fixed), draft_.form);
}

void Eigenproblem::reduce(std::unique_ptr<Reduction> (*step)(Draft&)) {
  if (auto reduction = step(draft_)) reductions_.insert(reductions_.begin(), std::move(reduction));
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

// Nothing if the pencil's own matrix serves. The program's matrix stands for its A, and so never for a stiff B. Beside
// a shell it also tells the size of the rounding errors, and so must have the shell's units.
std::optional<Matrix> Eigenproblem::import_preconditioning(const Matrices& matrices) {
  const bool is_other = matrices.preconditioning != matrices.a;
  std::optional<Matrix> k = import_entries(is_other ? matrices.preconditioning : nullptr, "The preconditioning matrix");
  require(k || draft_.a.entries, PETSC_ERR_SUP, is_other ? "The preconditioning matrix" : "The matrix A", kNoEntries);
  if (!k || stiff_operand().name != 'A') return std::nullopt;
  require(k->rows == layout_of(matrices.a), PETSC_ERR_ARG_SIZ,
          "The preconditioning matrix does not have the size and distribution of A");
  decouple(*k, is_assembled() ? draft_.fixed : uncoupled_rows(*k));
  const RowFlags lone = uncoupled_rows(*k);
  if (stiff_operand().sign < 0 && prevailing_sign(k->comm(), real_diagonal(k->local), lone) < 0) negate_rows(*k, lone);
  if (!draft_.a.entries) scale_rows(*k, Array<double>(k->owned(), size_relative_to(make_operator({}, matrices.a), *k)));
  return k;
}

double Eigenproblem::eigenvalue(double value) const {
  for (const auto& reduction : reductions_) value = reduction->outer_value(value);
  return value;
}

double Eigenproblem::value(double eigenvalue) const {
  for (auto r = reductions_.rbegin(); r != reductions_.rend(); ++r) eigenvalue = (*r)->inner_value(eigenvalue);
  return eigenvalue;
}

Norms Eigenproblem::norms(double value, Norms inner) const {
  for (const auto& reduction : reductions_)
    inner = reduction->outer_norms(std::exchange(value, reduction->outer_value(value)), inner);
  return inner;
}

double Eigenproblem::restore_pair(double value, Scalar* x) const {
  for (const auto& reduction : reductions_) value = reduction->restore_pair(value, x);
  return value;
}

std::vector<LonePair> Eigenproblem::lone_pairs(int count) const {
  std::vector<LonePair> pairs;
  for (const auto& reduction : reductions_)
    for (const LonePair& pair : reduction->lone_pairs(count)) pairs.push_back(pair);
  return pairs;
}

std::vector<std::string> Eigenproblem::description() const {
  std::vector<std::string> lines;
  const auto name = [](const Operand& operand) { return text(operand.sign < 0 ? "-" : "", operand.name); };
  if (draft_.a.sign < 0 || draft_.b.sign < 0 || draft_.form.has_stiff_mass)
    lines.push_back(text("solved as the pencil (", name(draft_.a), ", ", name(draft_.b),
                         "), with the preconditioner for ", name(stiff_operand())));
  for (const auto& reduction : reductions_)
    for (const std::string& line : reduction->description()) lines.push_back(line);
  return lines;
}

}  // namespace gamblet
