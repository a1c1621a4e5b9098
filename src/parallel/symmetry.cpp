#include "parallel/symmetry.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {

RowFlags uncoupled_rows(const Matrix& a) {
  RowFlags flags(a.owned());
  for (int i = 0; i < a.owned(); ++i) {
    const int length = a.local.length(i);
    flags[i] = length == 0 || (length == 1 && a.local.column[a.local.start[i]] == i) ? 1 : 0;
  }
  return flags;
}

std::int64_t count_rows(MPI_Comm comm, const RowFlags& flags) {
  return global_count(comm, std::count(flags.begin(), flags.end(), 1));
}

RowFlags referred_rows(const Matrix& a, const RowFlags& flags, double negligible) {
  if (count_rows(a.comm(), flags) == 0) return flags;
  const RowFlags flagged = a.halo().extended(flags);
  const Array<double> diagonal = real_diagonal(a.local);
  RowFlags referred(a.columns.count(), 0);
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      if (j != i && flagged[j] != 0 && std::abs(a.local.value[p]) > negligible * std::abs(diagonal[i])) referred[j] = 1;
    }
  }
  a.halo().accumulate(referred.data());
  referred.resize(a.owned());
  for (int& flag : referred) flag = std::min(flag, 1);
  return referred;
}

void scale_rows(Matrix& a, const Array<double>& factors) {
  if (is_view(a.local.value)) a.local.value = Array<Scalar>(a.local.value);
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) a.local.value[p] *= factors[i];
}

Matrix decouple(Matrix& a, const RowFlags& flags) {
  const RowFlags flagged = a.halo().extended(flags);
  Matrix removed{a.rows, a.columns, {}};
  Csr kept;
  kept.reserve(a.owned(), a.local.entries());
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      if (j == i || flagged[i] + flagged[j] == 0) {
        kept.add(j, a.local.value[p]);
      } else if (flagged[i] == 0) {
        removed.local.add(j, a.local.value[p]);
      }
    }
    kept.end_row();
    removed.local.end_row();
  }
  a.local = std::move(kept);
  return removed;
}

// One pass, and no transpose.
Skewness skewness(const Matrix& a, Array<double> x) {
  x = a.halo().extended(std::move(x));
  Skewness result{Array<Scalar>(a.columns.count(), Scalar{}), Array<double>(a.owned())};
  auto& [difference, size] = result;
  for (int i = 0; i < a.owned(); ++i) {
    Scalar sum = 0;
    double magnitude = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const int j = a.local.column[p];
      sum += a.local.value[p] * x[j];
      magnitude += magnitude_of(a.local.value[p]) * x[j];
      difference[j] -= conjugate(a.local.value[p]) * x[i];
    }
    difference[i] += sum;
    size[i] = magnitude;
  }
  a.halo().accumulate(difference.data());
  return result;
}

// With a random vector on the scale of the unknowns.
std::string find_asymmetry(const Matrix& a, const Array<double>& diagonal, double tolerance) {
  const Timed timed(Event::kImport);
  Array<double> x(a.owned());
  for (int i = 0; i < a.owned(); ++i) {
    double size = std::abs(diagonal[i]);
    if (size == 0)
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) size += std::abs(a.local.value[p]);
    x[i] = (1.5 + 0.5 * hashed_uniform(a.rows.first() + i, 0)) / std::sqrt(size > 0 ? size : 1.0);
  }
  const auto [difference, size] = skewness(a, std::move(x));
  std::string complaint;
  for (int i = 0; i < a.owned() && complaint.empty(); ++i)
    if (std::abs(difference[i]) > tolerance * size[i])
      complaint =
          text("is not ", kComplex ? "Hermitian" : "symmetric", ": row and column ", a.rows.first() + i, " differ");
  return first_complaint(a.comm(), complaint);
}

std::string find_asymmetry(Mat shell, double tolerance) {
  Handle<Vec> x[2];
  Handle<Vec> y[2];
  double sizes[2] = {};
  for (int k = 0; k < 2; ++k) {
    PetscInt first = 0;
    PetscInt end = 0;
    check(MatCreateVecs(shell, x[k].out(), y[k].out()));
    check(VecGetOwnershipRange(x[k], &first, &end));
    {
      const VecWriter entries(x[k]);
      for (PetscInt i = first; i < end; ++i) entries[i - first] = hashed_uniform(i, k);
    }
    Call::back([&] { return MatMult(shell, x[k], y[k]); });
    check(VecNorm(y[k], NORM_1, &sizes[k]));
  }
  require(std::isfinite(sizes[0] + sizes[1]), PETSC_ERR_FP, "A shell matrix gives NaN or Inf entries");
  Scalar forward = 0;
  Scalar backward = 0;
  check(VecDot(y[0], x[1], &forward));
  check(VecDot(x[0], y[1], &backward));
  if (std::abs(forward - backward) <= tolerance * (sizes[0] + sizes[1])) return {};
  return kComplex ? "is not Hermitian" : "is not symmetric";
}

}  // namespace gamblet
