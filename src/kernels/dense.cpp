#include "kernels/dense.hpp"

#include <cmath>
#include <stdexcept>

#if defined(PETSC_HAVE_64BIT_BLAS_INDICES)
#error "Gamblet needs a BLAS with 32-bit integers"
#endif

// PETSc wraps neither the divide-and-conquer eigensolver nor the inversion in all supported versions. The trailing
// arguments are the lengths of Fortran's strings.
using gamblet::Scalar;
using Length = std::size_t;
#if defined(PETSC_USE_COMPLEX)
#define GAMBLET_LAPACK(name) z##name##_
extern "C" void zheevd_(const char*, const char*, const int*, Scalar*, const int*, double*, Scalar*, const int*,
                        double*, const int*, int*, const int*, int*, Length, Length);
#else
#define GAMBLET_LAPACK(name) d##name##_
extern "C" void dsyevd_(const char*, const char*, const int*, Scalar*, const int*, double*, Scalar*, const int*, int*,
                        const int*, int*, Length, Length);
#endif
extern "C" {
void GAMBLET_LAPACK(gemm)(const char*, const char*, const int*, const int*, const int*, const Scalar*, const Scalar*,
                          const int*, const Scalar*, const int*, const Scalar*, Scalar*, const int*, Length, Length);
void GAMBLET_LAPACK(potrf)(const char*, const int*, Scalar*, const int*, int*, Length);
void GAMBLET_LAPACK(potri)(const char*, const int*, Scalar*, const int*, int*, Length);
}

namespace gamblet {
namespace {

// BLAS sees the transposes, so the factors change places.
Dense multiply(const Dense& a, bool adjoint_of_a, const Dense& b) {
  Dense c(adjoint_of_a ? a.columns() : a.rows(), b.columns());
  if (c.size() == 0 || b.rows() == 0) return c;
  const int m = c.columns();
  const int n = c.rows();
  const int k = b.rows();
  const int a_stride = a.columns();
  const Scalar one = 1;
  const Scalar zero = 0;
  GAMBLET_LAPACK(gemm)
  ("N", adjoint_of_a ? "C" : "N", &m, &n, &k, &one, b.row(0), &m, a.row(0), &a_stride, &zero, c.row(0), &m, 1, 1);
  return c;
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

Eigenpairs hermitian_eigenpairs(const Dense& a) {
  const int n = a.rows();
  if (n > kLargestDenseEigenproblem) throw std::length_error("a dense eigenproblem is too large for LAPACK's integers");
  Eigenpairs pairs{std::vector<double>(n), a};
  int info = is_finite(a) ? 0 : 1;
  if (n > 0 && info == 0) {
    const int length = 1 + 6 * n + 2 * n * n + 64 * n;
    const int integer_length = 3 + 5 * n;
    Array<Scalar> work(length);
    Array<int> integer_work(integer_length);
#if defined(PETSC_USE_COMPLEX)
    Array<double> real_work(length);
    zheevd_("V", "L", &n, pairs.vectors.row(0), &n, pairs.values.data(), work.data(), &length, real_work.data(),
            &length, integer_work.data(), &integer_length, &info, 1, 1);
#else
    dsyevd_("V", "L", &n, pairs.vectors.row(0), &n, pairs.values.data(), work.data(), &length, integer_work.data(),
            &integer_length, &info, 1, 1);
#endif
    // LAPACK saw the conjugate matrix, and left its eigenvectors in our rows.
    pairs.vectors = adjoint(pairs.vectors);
  }
  if (info != 0) pairs.values.assign(n, std::nan(""));
  return pairs;
}

bool invert_positive_definite(Dense& a) {
  const int n = a.rows();
  if (n == 0) return true;
  int info = 0;
  GAMBLET_LAPACK(potrf)("L", &n, a.row(0), &n, &info, 1);
  if (info == 0) GAMBLET_LAPACK(potri)("L", &n, a.row(0), &n, &info, 1);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) a(i, j) = conjugate(a(j, i));
  return info == 0;
}

}  // namespace gamblet
