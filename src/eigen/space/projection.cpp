#include "eigen/space/projection.hpp"

#include <cmath>

#include "parallel/log.hpp"

namespace gamblet {
namespace {

// The sums of all ranks.
Dense reduced(const Pencil& pencil, Dense sums) {
  log_multiply_adds(1.0 * pencil.rows() * static_cast<double>(sums.size()));
  all_reduce(pencil.comm(), sums.row(0), sums.size(), MPI_SUM);
  return sums;
}

Dense unscaled(Dense sums, const std::vector<double>& factors) {
  for (int i = 0; i < sums.rows(); ++i)
    for (int j = 0; j < sums.columns(); ++j) sums(i, j) /= factors[j];
  return sums;
}

// Z^H A x = Z^H r + Z^H B x value
Dense restore_a(Dense gradients, const Dense& b, const std::vector<double>& values) {
  for (int i = 0; i < b.rows(); ++i)
    for (int j = 0; j < b.columns(); ++j) gradients(i, j) += values[j] * b(i, j);
  return gradients;
}

// In single precision, a column's errors are relative to its residual. The mean of two entries would pass those of a
// guard vector on to a pair that has converged, and a soft mode could get no further.
void mirror_better_columns(const std::vector<Norms>& norms, Dense& a) {
  for (int i = 0; i < size_of(norms); ++i)
    for (int j = 0; j < size_of(norms); ++j)
      if (norms[i].residual < norms[j].residual) a(i, j) = conjugate(a(j, i));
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

template <class T>
Gram project(const Pencil& pencil, BlockOf<T>& z) {
  const Timed timed(Event::kGram);
  const int width = z.width();
  GramSums<T> gram(width, 2 * width);
  pencil.update_ghosts(z);
  auto products = pencil.times_both(z);
  z.for_each_chunk([&](Rows rows, int k, int column) {
    const auto [az, bz] = products(k, rows);
    gram.add(rows, z, az, 0, column);
    gram.add(rows, z, bz, 0, width + column);
  });
  const Dense sums = reduced(pencil, gram.sums());
  return {sums.part(0, 0, width, width), sums.part(0, width, width, width)};
}

// Only x^H B x needs double precision: it keeps the block orthonormal.
template <class T>
Gram project_with_residuals(const Pencil& pencil, Block& x, const std::vector<double>& values, const BlockOf<T>& p,
                            Residuals<T>& residuals, std::vector<Norms>& norms) {
  const Timed timed(Event::kResidual);
  const int width = x.width();
  const int height = width + p.width();
  std::vector<double> padded = values;
  padded.resize(width, 0.0);
  GramSums<T> rough(height, 2 * width);
  GramSums<Scalar> masses(width, width);
  std::vector<Squares> squares(x.panels());
  pencil.update_ghosts(x);
  auto products = pencil.times_both(x);
  Converter<T> converted;
  BlockOf<T>& r = residuals.scaled;
  Panel exact(kBlockChunk, kWidestPanel);
  for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
    for (int k = 0, column = 0; k < x.panels(); ++k, column += kWidestPanel) {
      auto [ax, bx] = products(k, rows);
      if (residuals.are_exact && pencil.multiply_exactly(x.panel(k), rows, exact)) ax.data = exact.row(0);
      form_residual(rows.size(), x.chunk(k, rows), ax.data, bx.data, &padded[column], &residuals.factors[column],
                    &pencil.weights()[rows.begin], r.panel(k).row(rows.begin), squares[k]);
      for (int s = 0; s <= k; ++s) masses.add(rows, x.chunk(s, rows), bx, s * kWidestPanel, column);
      rough.add(rows, p, r.chunk(k, rows), width, column);
      if (p.panels() > 0) rough.add(rows, p, converted(rows.size(), bx), width, width + column);
    }
    for (int s = 0; s < x.panels(); ++s) {
      const ChunkOf<T> left = converted(rows.size(), x.chunk(s, rows));
      for (int k = 0; k < x.panels(); ++k) rough.add(rows, left, r.chunk(k, rows), s * kWidestPanel, k * kWidestPanel);
    }
  });

  Dense sums(height + 5, 2 * width);
  sums.place(0, 0, rough.sums());
  const Dense& upper = masses.sums();
  for (int c = 0; c < width; ++c) {
    for (int i = 0; i < width; ++i)
      sums(i, width + c) = i / kWidestPanel <= c / kWidestPanel ? upper(i, c) : conjugate(upper(c, i));
    const Squares& panel = squares[c / kWidestPanel];
    sums(height, c) = panel.residual[c % kWidestPanel];
    sums(height + 1, c) = panel.bx[c % kWidestPanel];
    sums(height + 2, c) = panel.x[c % kWidestPanel];
    sums(height + 3, c) = panel.weighted_x[0][c % kWidestPanel];
    sums(height + 4, c) = panel.weighted_x[1][c % kWidestPanel];
  }
  sums = reduced(pencil, std::move(sums));
  const auto root = [&](int row, int c) { return std::sqrt(std::real(sums(height + row, c))); };
  norms.clear();
  for (int c = 0; c < size_of(values); ++c)
    norms.push_back({root(0, c), root(1, c), root(2, c),
                     root(3, c) + std::abs(values[c]) * pencil.b_norm() * root(2, c),
                     kEpsilon * (std::real(sums(height + 4, c)) + std::abs(values[c]))});
  const Dense gradients = unscaled(sums.part(0, 0, height, width), residuals.factors);
  const Dense b = sums.part(0, width, height, width);
  Dense a = restore_a(gradients, b, padded);
  if (!std::is_same_v<T, Scalar>) mirror_better_columns(norms, a);
  return {std::move(a), b, gradients, padded};
}

Gram join(const Gram& columns, const Gram& rest) {
  const int width = columns.a.columns();
  return {with_columns(rest.a, width, columns.a, 0), with_columns(rest.b, width, columns.b, 0), columns.gradients,
          columns.values};
}

// x^H A w comes from w^H r. Computed by itself, its rounding errors would be relative to A x: along nearly dependent
// directions they would throw converged vectors off again.
template <class T>
Gram extend_projection(const Pencil& pencil, const Gram& known, const Block& x, const Residuals<T>& residuals,
                       const BlockOf<T>& p, BlockOf<T>& w) {
  const Timed timed(Event::kGram);
  const int old = known.a.rows();
  const int width = w.width();
  const int all = old + width;
  // The columns belong to A w, B w and r.
  GramSums<T> gram(all, 2 * width + x.width());
  pencil.update_ghosts(w);
  auto products = pencil.times_both(w);
  Converter<T> converted;
  w.for_each_chunk([&](Rows rows, int k, int column) {
    const auto [aw, bw] = products(k, rows);
    gram.add(rows, p, aw, x.width(), column);
    gram.add(rows, p, bw, x.width(), width + column);
    for (int s = 0; s <= k; ++s) {
      gram.add(rows, w.chunk(s, rows), aw, old + s * kWidestPanel, column);
      gram.add(rows, w.chunk(s, rows), bw, old + s * kWidestPanel, width + column);
    }
    for (int s = 0; s < x.panels(); ++s) {
      gram.add(rows, converted(rows.size(), x.chunk(s, rows)), bw, s * kWidestPanel, width + column);
      gram.add(rows, w.chunk(k, rows), residuals.scaled.chunk(s, rows), old + column, 2 * width + s * kWidestPanel);
    }
  });
  Dense sums = reduced(pencil, gram.sums());
  for (const int first : {0, width})
    for (int c = 0; c < width; ++c)
      for (int i = (c / kWidestPanel + 1) * kWidestPanel; i < width; ++i)
        sums(old + i, first + c) = conjugate(sums(old + c, first + i));

  Dense gradients = unscaled(sums.part(0, 2 * width, all, x.width()), residuals.factors);
  gradients.place(0, 0, known.gradients);
  const Dense wbx = adjoint(sums.part(0, width, x.width(), width));
  sums.place(0, 0, adjoint(restore_a(gradients.part(old, 0, width, x.width()), wbx, known.values)));
  return {with_columns(known.a, 0, sums.part(0, 0, all, width), old),
          with_columns(known.b, 0, sums.part(0, width, all, width), old), gradients, known.values};
}

template Gram project(const Pencil&, Block&);
template Gram project(const Pencil&, BlockOf<Single>&);
template Gram project_with_residuals(const Pencil&, Block&, const std::vector<double>&, const Block&,
                                     Residuals<Scalar>&, std::vector<Norms>&);
template Gram project_with_residuals(const Pencil&, Block&, const std::vector<double>&, const BlockOf<Single>&,
                                     Residuals<Single>&, std::vector<Norms>&);
template Gram extend_projection(const Pencil&, const Gram&, const Block&, const Residuals<Scalar>&, const Block&,
                                Block&);
template Gram extend_projection(const Pencil&, const Gram&, const Block&, const Residuals<Single>&,
                                const BlockOf<Single>&, BlockOf<Single>&);

}  // namespace gamblet
