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

// Householder's QR on [x, I], where x has the given number of independent columns. The rows of I from that number on
// become an orthonormal basis of the vectors that x^H annihilates, conjugated.
void reflect(Dense& augmented, int independent) {
  const int m = augmented.rows();
  std::vector<Scalar> normal(m);
  for (int a = 0; a < independent; ++a) {
    double squares = 0;
    for (int i = a; i < m; ++i) squares += abs_squared(normal[i] = augmented(i, a));
    const double norm = std::sqrt(squares);
    const double lead = std::abs(normal[a]);
    normal[a] += lead > 0 ? normal[a] * (norm / lead) : Scalar(norm);
    for (int c = a; c < augmented.columns(); ++c) {
      Scalar share = 0;
      for (int i = a; i < m; ++i) share += conjugate(normal[i]) * augmented(i, c);
      for (int i = a; i < m; ++i) augmented(i, c) -= normal[i] / norm * (share / (norm + lead));
    }
  }
}

void add_kernel_rows(const Measurement& measurement, int cell, Csr& kernel) {
  const Members members = measurement.members(cell);
  const int m = members.size();
  const int numbers = measurement.numbers(cell);
  Dense augmented(m, numbers + m);
  for (int t = 0; t < m; ++t) {
    const int i = members.begin()[t];
    for (int a = 0; a < numbers; ++a) augmented(t, a) = measurement.weight[i] * measurement.basis(i, a);
    augmented(t, numbers + t) = 1;
  }
  reflect(augmented, numbers);
  for (int r = numbers; r < m; ++r) {
    for (int t = 0; t < m; ++t)
      if (augmented(r, numbers + t) != 0.0) kernel.add(members.begin()[t], augmented(r, numbers + t));
    kernel.end_row();
  }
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
  for (int cell = 0; cell < measurement.cells(); ++cell) add_kernel_rows(measurement, cell, kernel);
  const Array<int> cell_of = cells_of_unknowns(measurement);
  for (int i = 0; i < size_of(cell_of); ++i) {
    if (cell_of[i] != kNoCell) continue;
    kernel.add(i, 1.0);
    kernel.end_row();
  }
  return {measurement.fine, Columns(Layout(measurement.fine.comm(), kernel.rows())), adjoint(kernel, size_of(cell_of))};
}

}  // namespace gamblet
