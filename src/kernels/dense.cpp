#include "kernels/dense.hpp"

#include <petscblaslapack.h>

#include <cmath>
#include <stdexcept>

// PETSc does not declare the divide-and-conquer eigensolver.
#if defined(PETSC_USE_COMPLEX)
BLAS_EXTERN void PETSCBLAS(heevd, HEEVD)(const char*, const char*, const PetscBLASInt*, PetscScalar*,
                                         const PetscBLASInt*, PetscReal*, PetscScalar*, const PetscBLASInt*, PetscReal*,
                                         const PetscBLASInt*, PetscBLASInt*, const PetscBLASInt*, PetscBLASInt*);
#else
BLAS_EXTERN void PETSCBLAS(syevd, SYEVD)(const char*, const char*, const PetscBLASInt*, PetscScalar*,
                                         const PetscBLASInt*, PetscReal*, PetscScalar*, const PetscBLASInt*,
                                         PetscBLASInt*, const PetscBLASInt*, PetscBLASInt*);
#endif

namespace gamblet {
namespace {

// BLAS sees the transposes, so the factors change places.
Dense multiply_add(Dense c, Scalar factor, const Dense& a, bool adjoint_of_a, const Dense& b) {
  if (c.size() == 0 || b.rows() == 0) return c;
  const PetscBLASInt m = c.columns();
  const PetscBLASInt n = c.rows();
  const PetscBLASInt k = b.rows();
  const PetscBLASInt a_stride = a.columns();
  const Scalar one = 1;
  BLASgemm_("N", adjoint_of_a ? "C" : "N", &m, &n, &k, &factor, b.row(0), &m, a.row(0), &a_stride, &one, c.row(0), &m);
  return c;
}

Dense multiply(const Dense& a, bool adjoint_of_a, const Dense& b) {
  return multiply_add(Dense(adjoint_of_a ? a.columns() : a.rows(), b.columns()), 1, a, adjoint_of_a, b);
}

bool is_finite(const Dense& a) {
  return std::all_of(a.row(0), a.row(a.rows()), [](Scalar x) { return std::isfinite(std::abs(x)); });
}

}  // namespace

Dense Dense::part(int first_row, int first_column, int rows, int columns) const {
  Dense result(rows, columns);
  for (int i = 0; i < rows; ++i) std::copy_n(row(first_row + i) + first_column, columns, result.row(i));
  return result;
}

void Dense::place(int first_row, int first_column, const Dense& source) {
  for (int i = 0; i < source.rows(); ++i)
    std::copy_n(source.row(i), source.columns(), row(first_row + i) + first_column);
}

Dense minus_product(Dense c, const Dense& a, const Dense& b) {
  return multiply_add(std::move(c), -1, a, false, b);
}

Dense identity_matrix(int size) {
  Dense identity(size, size);
  for (int i = 0; i < size; ++i) identity(i, i) = 1;
  return identity;
}

Dense to_dense(const Csr& a, int columns) {
  Dense result(a.rows(), columns);
  for (int i = 0; i < a.rows(); ++i)
    for (int p = a.start[i]; p < a.start[i + 1]; ++p) result(i, a.column[p]) = a.value[p];
  return result;
}

Csr to_sparse(const Dense& a) {
  Csr result;
  result.reserve(a.rows(), a.size());
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.columns(); ++j)
      if (a(i, j) != 0.0) result.add(j, a(i, j));
    result.end_row();
  }
  return result;
}

Dense adjoint(const Dense& a) {
  Dense result(a.columns(), a.rows());
  for (int i = 0; i < a.rows(); ++i)
    for (int j = 0; j < a.columns(); ++j) result(j, i) = conjugate(a(i, j));
  return result;
}

Dense product(const Dense& a, const Dense& b) {
  return multiply(a, false, b);
}

Dense adjoint_product(const Dense& a, const Dense& b) {
  return multiply(a, true, b);
}

Dense congruence(const Dense& a, const Dense& z) {
  return adjoint_product(z, product(a, z));
}

Dense add(Dense a, double factor, const Dense& b) {
  std::transform(a.row(0), a.row(a.rows()), b.row(0), a.row(0), [&](Scalar x, Scalar y) { return x + factor * y; });
  return a;
}

Dense hermitian_part(const Dense& a) {
  Dense result(a.rows(), a.rows());
  for (int i = 0; i < a.rows(); ++i)
    for (int j = 0; j < a.rows(); ++j) result(i, j) = (a(i, j) + conjugate(a(j, i))) / 2.0;
  return result;
}

void scale_both_sides(Dense& a, const std::vector<double>& scale) {
  for (int i = 0; i < a.rows(); ++i)
    for (int j = 0; j < a.rows(); ++j) a(i, j) = a(i, j) * scale[i] * scale[j];
}

std::vector<double> equilibrate(Dense& a) {
  std::vector<double> scale(a.rows());
  for (int i = 0; i < a.rows(); ++i) scale[i] = std::real(a(i, i)) > 0 ? 1 / std::sqrt(std::real(a(i, i))) : 0.0;
  scale_both_sides(a, scale);
  return scale;
}

Dense orthonormalized(const Dense& columns, Dense gram, const std::vector<double>& least) {
  const int n = columns.columns();
  Dense rows = adjoint(columns);
  for (int c = 0; c < n; ++c) {
    const double left = std::real(gram(c, c));
    const double scale = left > least[c] ? 1 / std::sqrt(left) : 0.0;
    for (int i = 0; i < rows.columns(); ++i) rows(c, i) *= scale;
    for (int k = c + 1; k < n; ++k) {
      const Scalar overlap = scale * gram(k, c);
      for (int i = 0; i < rows.columns(); ++i) rows(k, i) -= overlap * rows(c, i);
      for (int j = c + 1; j < n; ++j) gram(k, j) -= overlap * scale * gram(c, j);
    }
  }
  return adjoint(rows);
}

Dense orthonormal_basis(const Eigenpairs& gram, int count) {
  const int n = gram.vectors.rows();
  Dense basis = gram.vectors.part(0, n - count, n, count);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < count; ++j) basis(i, j) /= std::sqrt(gram.values[n - count + j]);
  return basis;
}

// LAPACK sees the conjugate of the columns, and leaves its Q in our rows.
Dense triangularizing_rotation(const Dense& columns) {
  const PetscBLASInt m = columns.rows();
  const PetscBLASInt k = std::min(columns.columns(), columns.rows());
  Dense rotation(columns.rows(), columns.rows());
  if (m == 0) return rotation;
  rotation.place(0, 0, adjoint(columns.part(0, 0, columns.rows(), static_cast<int>(k))));
  std::vector<Scalar> factors(m);
  std::vector<Scalar> work(m);
  PetscBLASInt info = 0;
  LAPACKgeqrf_(&m, &k, rotation.row(0), &m, factors.data(), work.data(), &m, &info);
  LAPACKorgqr_(&m, &m, &k, rotation.row(0), &m, factors.data(), work.data(), &m, &info);
  return rotation;
}

Eigenpairs hermitian_eigenpairs(const Dense& a) {
  const PetscBLASInt n = a.rows();
  if (n > kLargestDenseEigenproblem) throw std::length_error("a dense eigenproblem is too large for LAPACK's integers");
  Eigenpairs pairs{std::vector<double>(n), a};
  PetscBLASInt info = is_finite(a) ? 0 : 1;
  if (n > 0 && info == 0) {
    const PetscBLASInt length = 1 + 6 * n + 2 * n * n + 64 * n;
    const PetscBLASInt integer_length = 3 + 5 * n;
    Array<Scalar> work(length);
    Array<PetscBLASInt> integer_work(integer_length);
#if defined(PETSC_USE_COMPLEX)
    Array<double> real_work(length);
    PETSCBLAS(heevd, HEEVD)
    ("V", "L", &n, pairs.vectors.row(0), &n, pairs.values.data(), work.data(), &length, real_work.data(), &length,
     integer_work.data(), &integer_length, &info);
#else
    PETSCBLAS(syevd, SYEVD)
    ("V", "L", &n, pairs.vectors.row(0), &n, pairs.values.data(), work.data(), &length, integer_work.data(),
     &integer_length, &info);
#endif
    // LAPACK saw the conjugate matrix, and left its eigenvectors in our rows.
    pairs.vectors = adjoint(pairs.vectors);
  }
  if (info != 0) pairs.values.assign(n, std::nan(""));
  return pairs;
}

bool invert_positive_definite(Dense& a) {
  const PetscBLASInt n = a.rows();
  if (n == 0) return true;
  PetscBLASInt info = 0;
  LAPACKpotrf_("L", &n, a.row(0), &n, &info);
  if (info == 0) LAPACKpotri_("L", &n, a.row(0), &n, &info);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) a(i, j) = conjugate(a(j, i));
  return info == 0;
}

}  // namespace gamblet
