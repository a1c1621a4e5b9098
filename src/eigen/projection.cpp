#include "eigen/projection.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {
namespace {

// The residuals of one panel's vectors on some rows, and their products with B.
class Residuals {
 public:
  Residuals(const Pencil& pencil, const Block& x, std::vector<double> values)
      : pencil_(pencil),
        x_(x),
        values_(std::move(values)),
        times_a_(pencil.times_a(x)),
        times_b_(pencil.times_b(x)),
        squares_(x.panels()) {
    values_.resize(x.width(), 0.0);
  }

  // Returns B x.
  Chunk form(int k, Rows rows, Scalar* residuals) {
    const Chunk bx = times_b_(k, rows);
    form_residual(rows.size(), x_.chunk(k, rows), times_a_(k, rows).data, bx.data, &values_[at(k, kWidestPanel)],
                  &pencil_.magnitude_weights()[rows.begin], residuals, squares_[k]);
    return bx;
  }

  const std::vector<double>& values() const { return values_; }
  const Squares& squares(int k) const { return squares_[k]; }

 private:
  const Pencil& pencil_;
  const Block& x_;
  std::vector<double> values_;
  Multiplier times_a_;
  Multiplier times_b_;
  std::vector<Squares> squares_;
};

// Z^H A x = Z^H r + Z^H B x value
Dense restore_a(Dense gradients, const Dense& b, const std::vector<double>& values) {
  for (int i = 0; i < b.rows(); ++i)
    for (int j = 0; j < b.columns(); ++j) gradients(i, j) += values[j] * b(i, j);
  return gradients;
}

Gram halves(const Dense& sums, int rows) {
  const int width = sums.columns() / 2;
  return {sums.part(0, 0, rows, width), sums.part(0, width, rows, width)};
}

// The square block of the new columns stays as computed, with its asymmetry.
Dense with_columns(const Dense& known, int known_at, const Dense& columns, int columns_at) {
  Dense result(columns.rows(), columns.rows());
  result.place(known_at, known_at, known);
  result.place(columns_at, 0, adjoint(columns));
  result.place(0, columns_at, columns);
  return result;
}

}  // namespace

Gram project(const Pencil& pencil, const Basis& basis, Block& z) {
  const Timed timed(Event::kGram);
  Dense sums(width_of(basis), 2 * z.width());
  pencil.update_ghosts(z);
  Multiplier az = pencil.times_a(z);
  Multiplier bz = pencil.times_b(z);
  z.for_each_chunk([&](Rows rows, int k, int column) {
    add_gram(basis, rows, az(k, rows), sums, 0, column);
    add_gram(basis, rows, bz(k, rows), sums, 0, z.width() + column);
  });
  log_multiply_adds(1.0 * z.rows() * static_cast<double>(sums.size()));
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);
  return halves(sums, sums.rows());
}

Gram project_with_residuals(const Pencil& pencil, const Basis& basis, Block& x, const std::vector<double>& values,
                            Block& residuals, std::vector<Norms>& norms) {
  const Timed timed(Event::kResidual);
  const int height = width_of(basis);
  Dense sums(height + 4, 2 * x.width());
  pencil.update_ghosts(x);
  Residuals former(pencil, x, values);
  x.for_each_chunk([&](Rows rows, int k, int column) {
    add_gram(basis, rows, former.form(k, rows, residuals.panel(k).row(rows.begin)), sums, 0, x.width() + column);
    add_gram(basis, rows, residuals.chunk(k, rows), sums, 0, column);
  });
  log_multiply_adds(2.0 * x.rows() * height * x.width());
  for (int c = 0; c < size_of(values); ++c) {
    const Squares& panel = former.squares(c / kWidestPanel);
    sums(height, c) = panel.residual[c % kWidestPanel];
    sums(height + 1, c) = panel.bx[c % kWidestPanel];
    sums(height + 2, c) = panel.x[c % kWidestPanel];
    sums(height + 3, c) = panel.weighted_x[c % kWidestPanel];
  }
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);
  const auto root = [&](int row, int c) { return std::sqrt(std::real(sums(height + row, c))); };
  norms.clear();
  for (int c = 0; c < size_of(values); ++c)
    norms.push_back(
        {root(0, c), root(1, c), root(2, c), root(3, c) + std::abs(values[c]) * pencil.b_norm() * root(2, c)});
  Gram gram = halves(sums, height);
  return {restore_a(gram.a, gram.b, former.values()), gram.b, gram.a, former.values()};
}

Gram join(const Gram& columns, const Gram& rest) {
  const int width = columns.a.columns();
  return {with_columns(rest.a, width, columns.a, 0), with_columns(rest.b, width, columns.b, 0), columns.gradients,
          columns.values};
}

// The residuals are formed again, since w has replaced them. x^H A w would be cheaper than w^H r, but its rounding
// errors are relative to A x: along nearly dependent directions they would throw converged vectors off again.
Gram extend_projection(const Pencil& pencil, const Gram& known, const Block& x, const Block& p, Block& w) {
  const Timed timed(Event::kGram);
  const int old = known.a.rows();
  const int width = w.width();
  const Basis directions{&p, &w};
  const Basis corrections{&w};
  // The columns belong to r, B x, A w and B w.
  const int of_w = 2 * x.width();
  Dense sums(old + width, of_w + 2 * width);
  pencil.update_ghosts(w);
  Residuals former(pencil, x, known.values);
  Panel residuals(kBlockChunk, kWidestPanel);
  Multiplier aw = pencil.times_a(w);
  Multiplier bw = pencil.times_b(w);
  for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
    for (int k = 0; k < w.panels(); ++k) {
      add_gram(directions, rows, aw(k, rows), sums, x.width(), of_w + k * kWidestPanel);
      add_gram(directions, rows, bw(k, rows), sums, x.width(), of_w + width + k * kWidestPanel);
    }
    for (int k = 0; k < x.panels(); ++k) {
      const Chunk bx = former.form(k, rows, residuals.row(0));
      add_gram(corrections, rows, {residuals.row(0), bx.width}, sums, old, k * kWidestPanel);
      add_gram(corrections, rows, bx, sums, old, x.width() + k * kWidestPanel);
    }
  });
  log_multiply_adds(2.0 * x.rows() * sums.rows() * width);
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);

  Dense gradients = sums.part(0, 0, sums.rows(), x.width());
  gradients.place(0, 0, known.gradients);
  const Dense wbx = sums.part(old, x.width(), width, x.width());
  sums.place(0, of_w, adjoint(restore_a(gradients.part(old, 0, width, x.width()), wbx, former.values())));
  sums.place(0, of_w + width, adjoint(wbx));
  return {with_columns(known.a, 0, sums.part(0, of_w, sums.rows(), width), old),
          with_columns(known.b, 0, sums.part(0, of_w + width, sums.rows(), width), old), gradients, former.values()};
}

}  // namespace gamblet
