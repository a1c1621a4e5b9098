#include "transform/exact.hpp"

#include <cmath>

#include "parallel/direct.hpp"
#include "parallel/memory.hpp"
#include "parallel/products.hpp"
#include "transform/bases.hpp"

namespace gamblet {
namespace {

// The full interpolation is held once for good, once by the cycle, and twice more while a mass matrix is projected.
void require_room(const Measurement& measurement) {
  const double entries =
      static_cast<double>(measurement.fine.total()) * static_cast<double>(measurement.coarse.total());
  const std::string subject = text("The exact transform of ", measurement.fine.total(), " unknowns");
  const char* remedy = "Leave out -pc_gamblet_exact; a larger -pc_gamblet_radius comes close to it";
  const double bytes = measurement.fine.rank() == 0 ? 5 * entries * (sizeof(Scalar) + sizeof(int)) : 0;
  require_memory(measurement.fine.comm(), bytes, subject, remedy);
  require(entries < std::numeric_limits<int>::max(), PETSC_ERR_MEM, subject, " has over 2^31 entries. ", remedy);
}

Dense some_columns(const Csr& a, Rows columns) {
  Dense result(a.rows(), columns.size());
  for (int i = 0; i < a.rows(); ++i)
    for (int p = a.start[i]; p < a.start[i + 1]; ++p)
      if (a.column[p] >= columns.begin && a.column[p] < columns.end)
        result(i, a.column[p] - columns.begin) = a.value[p];
  return result;
}

}  // namespace

ExactGamblets exact_gamblets(const Matrix& a, const Measurement& measurement) {
  require_room(measurement);
  const Matrix whole = gather_on_first_rank(a);
  const Matrix basis = gather_on_first_rank(cell_basis(measurement));
  const Matrix kernel = gather_on_first_rank(kernel_basis(measurement));

  // P = T - W^H B^-1 W A T, with B = W A W^H.
  const Matrix wavelet_operator = galerkin(whole, kernel);
  Array<double> magnitudes = real_diagonal(wavelet_operator.local);
  for (double& magnitude : magnitudes) magnitude = std::max(std::abs(magnitude), std::numeric_limits<double>::min());
  const DirectSolver solver(wavelet_operator, magnitudes);
  const Matrix a_basis = multiply(whole, basis);
  const Matrix loads = multiply(adjoint(kernel), a_basis);
  Dense gamblets = to_dense(basis.local, basis.columns.count());
  constexpr int kBatch = 256;
  for_chunks(static_cast<int>(measurement.coarse.total()), kBatch, [&](Rows columns) {
    const Dense correction = apply(kernel, solver.solve(some_columns(loads.local, columns)));
    for (int i = 0; i < correction.rows(); ++i)
      for (int c = 0; c < columns.size(); ++c) gamblets(i, columns.begin + c) -= correction(i, c);
  });
  Matrix interpolation{basis.rows, basis.columns, to_sparse(std::exchange(gamblets, {}))};

  // Since W A P = 0, P^H A P = T^H A P, which is far cheaper but Hermitian only up to rounding.
  Matrix half = multiply(adjoint(a_basis), interpolation);
  for (Scalar& x : half.local.value) x /= 2;
  if (!(interpolation.rows == a.rows)) interpolation = relocate_rows(interpolation, a.rows);
  return {std::move(interpolation), add(half, 1.0, adjoint(half))};
}

}  // namespace gamblet
