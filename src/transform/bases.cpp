#include "transform/bases.hpp"

#include <cmath>

namespace gamblet {
namespace {

Array<int> cells_of_unknowns(const Measurement& measurement) {
  Array<int> cell_of(measurement.fine.owned(), kNoCell);
  for (int cell = 0; cell < measurement.cells(); ++cell)
    for (const int i : measurement.members(cell)) cell_of[i] = cell;
  return cell_of;
}

Matrix weighted_basis(const Measurement& measurement, bool weighted) {
  Matrix result{measurement.fine, Columns(measurement.coarse), {}};
  const Array<int> cell_of = cells_of_unknowns(measurement);
  for (int i = 0; i < result.owned(); ++i) {
    const double weight = weighted ? measurement.weight[i] : 1.0;
    for (int a = 0; cell_of[i] != kNoCell && weight != 0 && a < measurement.numbers(cell_of[i]); ++a)
      result.local.add(measurement.first_number[cell_of[i]] + a, weight * measurement.basis(i, a));
    result.local.end_row();
  }
  return result;
}

// Large cells are taken by halves, as Haar wavelets are, which keeps the basis sparse. Returns the combinations of the
// members that are left for the measurement, each after its measured numbers.
Dense add_kernel_rows(const Measurement& measurement, int numbers, Members members, Csr& kernel) {
  const int m = members.size();
  Dense augmented;
  if (m <= 8) {
    augmented = Dense(m, numbers + m);
    for (int t = 0; t < m; ++t) {
      const int i = members.begin()[t];
      for (int a = 0; a < numbers; ++a) augmented(t, a) = measurement.weight[i] * measurement.basis(i, a);
      augmented(t, numbers + t) = 1;
    }
  } else {
    const int half = m / 2;
    const Dense first = add_kernel_rows(measurement, numbers, {members.begin(), members.begin() + half}, kernel);
    const Dense second = add_kernel_rows(measurement, numbers, {members.begin() + half, members.end()}, kernel);
    augmented = Dense(first.rows() + second.rows(), numbers + m);
    augmented.place(0, 0, first);
    augmented.place(first.rows(), 0, second.part(0, 0, second.rows(), numbers));
    augmented.place(first.rows(), numbers + half, second.part(0, numbers, second.rows(), m - half));
  }
  const int left = std::min(numbers, augmented.rows());
  // The rows from there on are then orthonormal vectors that the measurement annihilates, conjugated.
  augmented = product(triangularizing_rotation(augmented.part(0, 0, augmented.rows(), left)), augmented);
  for (int r = left; r < augmented.rows(); ++r) {
    for (int t = 0; t < m; ++t)
      if (augmented(r, numbers + t) != 0.0) kernel.add(members.begin()[t], augmented(r, numbers + t));
    kernel.end_row();
  }
  return augmented.part(0, 0, left, augmented.columns());
}

}  // namespace

Matrix cell_basis(const Measurement& measurement) {
  return weighted_basis(measurement, false);
}

Matrix measurement_adjoint(const Measurement& measurement) {
  return weighted_basis(measurement, true);
}

Matrix kernel_basis(const Measurement& measurement) {
  Csr kernel;
  for (int cell = 0; cell < measurement.cells(); ++cell)
    add_kernel_rows(measurement, measurement.numbers(cell), measurement.members(cell), kernel);
  const Array<int> cell_of = cells_of_unknowns(measurement);
  for (int i = 0; i < size_of(cell_of); ++i) {
    if (cell_of[i] != kNoCell) continue;
    kernel.add(i, 1.0);
    kernel.end_row();
  }
  return {measurement.fine, Columns(Layout(measurement.fine.comm(), kernel.rows())), adjoint(kernel, size_of(cell_of))};
}

}  // namespace gamblet
