#include "eigen/reduction/problem.hpp"

#include "multigrid/definiteness.hpp"
#include "parallel/convert.hpp"
#include "parallel/vectors.hpp"

namespace gamblet {
namespace {

// Anything larger would keep residuals from reaching tight tolerances.
constexpr double kAsymmetry = 1e-11;

// Empty if there is none.
std::string asymmetry_of(const Draft& draft, const Matrices& matrices) {
  for (const auto& [operand, mat] : {std::pair(&draft.a, matrices.a), std::pair(&draft.b, matrices.b)}) {
    const std::optional<Matrix>& m = operand->entries;
    if (mat == nullptr) continue;
    const std::string found =
        m ? find_asymmetry(*m, real_diagonal(m->local), kAsymmetry) : find_asymmetry(mat, kAsymmetry);
    if (!found.empty()) return text("The matrix ", operand->name, " ", found);
  }
  return {};
}

// The largest eigenvalues have smooth vectors only where B is the stiffer matrix, or the couplings of A are positive.
void refuse_unless_elliptic(const Draft& draft, const Matrix& k) {
  const Which& which = draft.posing.which;
  if (draft.form.has_stiff_mass) return;
  if (draft.form.takes_both_ends ||
      (which.kind == Which::Kind::kHighest &&
       (!draft.a.entries || prevailing_sign(k.comm(), real_diagonal(draft.a.entries->local), draft.fixed) <= 0)))
    throw Refusal("gambletmlc finds the largest eigenvalues only where their vectors are smooth");
  if (draft.b.entries && count_rows(k.comm(), rows_without_energy(k, *draft.b.entries)) > 0) throw no_lower_end(which);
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

RowFlags rows_without_energy(const Matrix& a, const Matrix& b) {
  const auto diagonal = [](const Csr& m, int i) {
    const auto end = m.column.begin() + m.start[i + 1];
    const auto place = std::find(m.column.begin() + m.start[i], end, i);
    return place != end ? std::real(m.value[place - m.column.begin()]) : 0.0;
  };
  RowFlags flags = uncoupled_rows(a);
  for (int i = 0; i < a.owned(); ++i)
    flags[i] = flags[i] == 0 && b.local.length(i) == 0 && diagonal(a.local, i) <= 0 ? 1 : 0;
  return flags;
}

Refusal no_lower_end(const Which& which) {
  return Refusal(
      "No shift makes A - shift B positive definite, so the spectrum has no lower end (is this a saddle-point "
      "problem?)",
      which.remedy(), Refusal::Cause::kNoLowerEnd);
}

Eigenproblem::Eigenproblem(const Matrices& matrices, const Dense& deflation, const Posing& posing, const Study& study)
    : matrices_(matrices),
      draft_{posing,
             {import_entries(matrices.a, "The matrix A"), 'A'},
             {import_entries(matrices.b, "The matrix B"), 'B'},
             has_entries(matrices.a) && (matrices.b == nullptr || has_entries(matrices.b)),
             deflation.columns() > 0,
             touched_rows(deflation, layout_of(matrices.a).owned()),
             RowFlags(layout_of(matrices.a).owned(), 0)} {
  reduce(set_decoupled_rows_aside);
  decoupled_ = draft_.fixed;
  if (const std::string asymmetry = asymmetry_of(draft_, matrices); !asymmetry.empty())
    if (!reduce(symmetrize_rows) || !asymmetry_of(draft_, matrices).empty())
      throw Refusal(asymmetry + ". gambletmlc solves only Hermitian problems",
                    plain_krylov_schur() + (matrices.b != nullptr ? " -eps_gen_non_hermitian" : " -eps_non_hermitian"));
  for (const auto step : {eliminate_sparse_multipliers, turn_mass_positive, project_out_dense_multipliers,
                          swap_if_mass_is_indefinite, turn_mass_positive, turn_wanted_end_down,
                          shift_smooth_end_to_zero, renumber_scattered_rows, lift_common_null_vectors})
    reduce(step);
  if (!needs_measuring()) decoupled_ = {};

  std::optional<Matrix> other = import_preconditioning(matrices);
  refuse_unless_elliptic(draft_, draft_.a.entries ? *draft_.a.entries : *other);
  std::optional<Matrix> a = std::exchange(draft_.a.entries, {});
  std::optional<Matrix> b = std::exchange(draft_.b.entries, {});
  const bool has_stiff_mass = draft_.form.has_stiff_mass;
  const std::optional<Matrix>& soft = has_stiff_mass ? a : b;
  study(other ? *other : *(has_stiff_mass ? b : a),
        {kWidestPanel, soft ? static_cast<double>(total_entries(*soft)) : 0.0}, draft_.is_renumbered);
  if (a) a_ = share(std::move(*a));
  if (b) b_ = share(std::move(*b));
  preconditioning_ = other ? share(std::move(*other)) : (has_stiff_mass ? b_ : a_);
  draft_.deflated = {};
  pencil_.emplace(make_operator(a_, matrices.a), make_operator(b_, matrices.b), a_ ? a_ : preconditioning_,
                  std::move(draft_.fixed), draft_.form);
}

bool Eigenproblem::reduce(std::unique_ptr<Reduction> (*step)(Draft&)) {
  std::unique_ptr<Reduction> reduction = step(draft_);
  if (!reduction) return false;
  reductions_.insert(reductions_.begin(), std::move(reduction));
  return true;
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
  if (!k && !draft_.a.entries)
    throw Refusal(text(is_other ? "The preconditioning matrix" : "The matrix A", kNoEntries));
  if (!k || stiff_operand().name != 'A' || draft_.is_transformed) return std::nullopt;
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

Dense Eigenproblem::inner_vectors(Dense vectors) const {
  for (auto r = reductions_.rbegin(); r != reductions_.rend(); ++r) vectors = (*r)->inner_vectors(std::move(vectors));
  return vectors;
}

// The rows of boundary conditions have no equation.
std::pair<double, Norms> Eigenproblem::measure(double value, Array<Scalar> inner) const {
  const double eigenvalue = restore_pair(value, inner.data());
  Handle<Vec> x;
  check(MatCreateVecs(matrices_.a, x.out(), nullptr));
  std::copy(inner.begin(), inner.end(), VecWriter(x).data());
  const Handle<Vec> images[2] = {times(matrices_.a, x),
                                 matrices_.b != nullptr ? times(matrices_.b, x) : Handle<Vec>::share(x)};
  const VecReader ax(images[0]);
  const VecReader bx(images[1]);
  double squares[3] = {0, 0, 0};
  for (int i = 0; i < size_of(inner); ++i) {
    squares[0] += decoupled_[i] != 0 ? 0.0 : abs_squared(ax[i] - eigenvalue * bx[i]);
    squares[1] += abs_squared(bx[i]);
    squares[2] += abs_squared(inner[i]);
  }
  all_reduce(pencil_->comm(), squares, 3, MPI_SUM);
  const double size = std::sqrt(squares[2]);
  return {eigenvalue, {std::sqrt(squares[0]), std::sqrt(squares[1]), size, draft_.outer_norm * size}};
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
