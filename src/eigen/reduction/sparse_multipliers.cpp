// Lagrange multipliers for constraints C x = 0 that have a few terms each. With T for a basis of Ker C, the pencil
// becomes (T^H A T, T^H B T). It keeps its rows: those of the multipliers and of their slaves are set aside.
//
// Ties lie on surfaces, so every rank can hold all of C.
#include <map>

#include "eigen/reduction/reduction.hpp"
#include "kernels/echelon.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Some codes give a constraint two multipliers, coupled by a block whose rows sum to zero, so as to need no pivoting.
RowFlags short_multiplier_rows(const Matrix& a, const Matrix& b, double entries) {
  RowFlags flags(a.owned());
  for (int i = 0; i < a.owned(); ++i) flags[i] = b.local.length(i) == 0 && a.local.length(i) > 0 ? 1 : 0;
  if (count_rows(a.comm(), flags) == 0) return flags;
  const RowFlags massless = a.halo().extended(flags);
  const Array<double> diagonal = real_diagonal(a.local);
  for (int i = 0; i < a.owned(); ++i) {
    bool has_twin = false;
    for (int p = a.local.start[i]; p < a.local.start[i + 1] && flags[i] != 0; ++p)
      has_twin = has_twin || (massless[a.local.column[p]] != 0 && a.local.value[p] == -diagonal[i]);
    const double length = a.local.length(i);
    if (!(diagonal[i] == 0 || (has_twin && diagonal[i] < 0 && length > 2)) || length * length > entries) flags[i] = 0;
  }
  return flags;
}

struct Constraints {
  Csr terms;
  std::vector<PetscInt> unknowns;                    // the row of the pencil for each column of the terms
  std::vector<std::array<PetscInt, 2>> multipliers;  // the rows for each constraint; the same twice if it has one
};

// Nothing if the multipliers are coupled in any other way.
std::optional<Constraints> gather_constraints(const Matrix& a, const RowFlags& flags) {
  struct Term {
    PetscInt row;
    PetscInt column;
    Scalar value;
  };
  std::vector<Term> own;
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1] && flags[i] != 0; ++p)
      own.push_back({a.rows.first() + i, a.columns.global(a.local.column[p]), a.local.value[p]});
  std::map<PetscInt, std::map<PetscInt, Scalar>> rows;
  for (const Term& term : gather_padded(a.comm(), own, Term{-1, -1, 0}))
    if (term.row >= 0) rows[term.row][term.column] = term.value;

  Constraints constraints;
  std::map<PetscInt, int> numbers;
  for (const auto& [row, terms] : rows) {
    PetscInt twin = row;
    for (const auto& term : terms) twin = term.first != row && rows.count(term.first) > 0 ? term.first : twin;
    std::map<PetscInt, Scalar> mirror = terms;
    if (twin != row) mirror[row] = -(mirror[twin] = mirror[row]);
    if (mirror != rows.at(twin) || (twin == row && terms.count(row) > 0)) return std::nullopt;
    if (twin < row) continue;
    for (const auto& [column, value] : terms) {
      if (column == row || column == twin) continue;
      if (rows.count(column) > 0) return std::nullopt;
      if (numbers.try_emplace(column, size_of(numbers)).second) constraints.unknowns.push_back(column);
      constraints.terms.add(numbers[column], value);
    }
    constraints.terms.end_row();
    constraints.multipliers.push_back({row, twin});
  }
  return constraints;
}

class SparseMultipliers final : public Reduction {
 public:
  SparseMultipliers(Draft& draft, RowFlags aside, Constraints constraints, Echelon echelon)
      : constraints_(std::move(constraints)),
        echelon_(std::move(echelon)),
        constraint_of_(aside.size(), Echelon::kNone) {
    Matrix& a = *draft.a.entries;
    Matrix& b = *draft.b.entries;
    std::vector<PetscInt> slaves(a.owned(), -1);
    for (int k = 0; k < size_of(echelon_.slaves()); ++k) {
      const PetscInt row = echelon_.slaves()[k] != Echelon::kNone ? constraints_.unknowns[echelon_.slaves()[k]] : -1;
      if (!a.rows.owns(row)) continue;
      constraint_of_[row - a.rows.first()] = k;
      slaves[row - a.rows.first()] = row;
      aside[row - a.rows.first()] = 1;
    }
    basis_ = basis(a.rows, aside);
    const Matrix pick = selection(a.rows, a.rows, slaves);
    slave_rows_ = {multiply(pick, a), multiply(pick, b)};
    draft.note_map();
    a = without_zeros(galerkin(a, basis_));
    b = without_zeros(galerkin(b, basis_));
    set_multipliers_aside(draft, aside);
  }

  // The multipliers balance what is left of the equations of their slaves.
  double restore_pair(double value, Scalar* x) const override {
    const Layout& rows = basis_.rows;
    Dense column(rows.owned(), 1);
    std::copy_n(x, rows.owned(), column.row(0));
    column = apply(basis_, column);
    std::copy_n(column.row(0), rows.owned(), x);
    const Dense residual = add(apply(slave_rows_[0], column), -value, apply(slave_rows_[1], column));
    std::vector<Scalar> forces(constraints_.multipliers.size(), Scalar{});
    for (int i = 0; i < rows.owned(); ++i)
      if (constraint_of_[i] != Echelon::kNone) forces[constraint_of_[i]] = -residual(i, 0);
    all_reduce(rows.comm(), forces.data(), size_of(forces), MPI_SUM);
    forces = echelon_.multipliers(std::move(forces));
    for (int k = 0; k < size_of(forces); ++k)
      for (const PetscInt row : constraints_.multipliers[k])
        if (rows.owns(row)) x[row - rows.first()] += forces[k] / 2.0;
    return value;
  }

  std::vector<std::string> description() const override {
    return {text("constraints with Lagrange multipliers that were eliminated: ", constraints_.multipliers.size())};
  }

 private:
  Matrix basis(const Layout& rows, const RowFlags& aside) const {
    Matrix t{rows, Columns(rows), {}};
    for (int i = 0; i < rows.owned(); ++i) {
      if (aside[i] == 0) t.local.add(i, 1.0);
      if (constraint_of_[i] != Echelon::kNone)
        for (const auto& [j, x] : echelon_.masters(constraint_of_[i]))
          t.local.add(t.columns.local(constraints_.unknowns[j]), x);
      t.local.end_row();
    }
    return t;
  }

  Constraints constraints_;
  Echelon echelon_;
  std::vector<int> constraint_of_;  // each own row, if it is a slave
  Matrix basis_;
  std::array<Matrix, 2> slave_rows_;  // of A and B
};

}  // namespace

void set_multipliers_aside(Draft& draft, const RowFlags& rows) {
  Matrix& a = *draft.a.entries;
  Array<double> diagonal = real_diagonal(a.local);
  const double typical = global_median(a.comm(), diagonal);
  for (int i = 0; i < a.owned(); ++i) {
    diagonal[i] = rows[i] * (typical > 0 ? typical : 1.0);
    draft.fixed[i] = std::max(draft.fixed[i], rows[i]);
  }
  a = add(a, 1, without_zeros(diagonal_matrix(a.rows, diagonal)));
  draft.has_multipliers = true;
}

// The elimination may add about as many entries as A has.
std::unique_ptr<Reduction> eliminate_sparse_multipliers(Draft& draft) {
  if (!draft.b.entries || !draft.may_map()) return nullptr;
  const Matrix& a = *draft.a.entries;
  const auto entries = static_cast<double>(total_entries(a));
  RowFlags flags = short_multiplier_rows(a, *draft.b.entries, entries);
  double least_fill = 0;
  for (int i = 0; i < a.owned(); ++i) least_fill += flags[i] * std::pow(a.local.length(i) - 1, 2);
  if (count_rows(a.comm(), flags) == 0 || global_sum(a.comm(), least_fill) > 2 * entries) return nullptr;
  std::optional<Constraints> constraints = gather_constraints(a, flags);
  if (!constraints) return nullptr;
  std::optional<Echelon> echelon = Echelon::of(constraints->terms, size_of(constraints->unknowns), entries);
  if (!echelon) return nullptr;
  return std::make_unique<SparseMultipliers>(draft, std::move(flags), std::move(*constraints), std::move(*echelon));
}

}  // namespace gamblet
