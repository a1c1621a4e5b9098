#include "eigen/directions.hpp"

#include <cmath>

namespace gamblet {
namespace {

double departure_from_identity(const Dense& gram, int count) {
  double departure = 0;
  for (int i = 0; i < count; ++i)
    for (int j = 0; j < count; ++j) departure = std::max(departure, std::abs(gram(i, j) - (i == j ? 1.0 : 0.0)));
  return departure;
}

}  // namespace

template <class T>
void Directions<T>::measure(Block& x, const std::vector<double>& values, double scale, std::vector<Norms>& norms) {
  constexpr double kMostDeparture = std::is_same_v<T, Scalar> ? 1e-8 : 1e-3;
  scale_ = scale;
  if (r_.scaled.width() != x.width()) r_.scaled = BlockOf<T>(x.rows(), x.rows(), x.width());
  // A residual that is as small as it was a step before gets the size of A x.
  r_.factors.assign(x.width(), 1.0);
  for (int c = 0; c < size_of(norms) && !std::is_same_v<T, Scalar>; ++c)
    r_.factors[c] = std::clamp(scale * norms[c].bx / norms[c].residual, 1.0, 1e12);
  measured_ = project_with_residuals(*pencil_, x, values, p_, r_, norms);
  if constexpr (std::is_same_v<T, Scalar>) {
    if (constraints_->deflated() > 0) {
      const std::vector<double> residuals = constraints_->project_residuals(r_.scaled);
      for (int c = 0; c < size_of(norms); ++c) norms[c].residual = residuals[c];
    }
  }
  // P's own Gram matrices are updated, not recomputed. Should they have drifted, this shows it.
  if (!std::exchange(has_promoted_, false) && departure_from_identity(measured_.b, size_of(values)) > kMostDeparture)
    drop_step();
}

// Noise that is white in the inner product of B has the same share of every eigenvector.
template <class T>
void Directions<T>::stir(std::vector<double> amplitudes, double sign, std::uint64_t stream) {
  if (amplitudes.empty()) return;
  for (int c = 0; c < size_of(amplitudes); ++c) amplitudes[c] *= sign * r_.factors[c];
  add_noise(pencil_->layout(), pencil_->mass_roots(), std::move(amplitudes), stream, r_.scaled);
}

// The noise is no larger than the residuals, which therefore keep their precision when it is taken out again.
template <class T>
void Directions<T>::correct(const std::vector<double>& noise, std::uint64_t stream, const std::vector<double>& values,
                            Preconditioner& preconditioner) {
  if (w_.width() != r_.scaled.width()) w_ = pencil_->block<T>(r_.scaled.width());
  const auto value_at = [&](int panel) { return values.begin() + std::min(panel * kWidestPanel, size_of(values)); };
  const double first_value = values.empty() ? 0.0 : values.front();
  stir(noise, 1, stream);
  for (int k = 0; k < w_.panels(); ++k)
    preconditioner.apply({std::sqrt(scale_), {value_at(k), value_at(k + 1)}, first_value}, r_.scaled.panel(k),
                         w_.panel(k));
  stir(noise, -1, stream);
  constraints_->project(w_);
}

template <class T>
void Directions<T>::take(BlockOf<T> vectors) {
  w_ = std::move(vectors);
  constraints_->project(w_);
}

template <class T>
void Directions<T>::subtract_from(Block& x, std::vector<double> lengths) const {
  for (int c = 0; c < size_of(lengths); ++c) lengths[c] /= -r_.factors[c];
  x.for_each_chunk([&](Rows rows, int k, int column) {
    add_columns(rows.size(), x.chunk(k, rows), w_.panel(k).row(rows.begin), &lengths[column],
                x.panel(k).row(rows.begin));
  });
}

template <class T>
Gram Directions<T>::extend(const Block& x) {
  return extend_projection(*pencil_, join(measured_, of_step_), x, r_, p_, w_);
}

// The steps lie mostly along the reserve. Only the rest of them is kept, which also leaves P clear of whatever is
// locked next.
template <class T>
Dense Directions<T>::reserve_and_steps(const Gram& gram, const Dense& coefficients, const Dense& steps) const {
  constexpr double kLeastShare = 1e-4;
  const int width = steps.columns();
  Dense all(steps.rows(), coefficients.columns() + width);
  all.place(0, 0, coefficients);
  all.place(0, coefficients.columns(), steps);
  const Dense metric = hermitian_part(add(add(gram.b, 1, gram.b), 1 / scale_, gram.a));
  all = orthonormalized(all, metric, kLeastShare);
  all.place(0, 0, coefficients);
  return all.part(0, width, all.rows(), coefficients.columns());
}

template <class T>
std::vector<double> Directions<T>::update(const Gram& gram, const Dense& coefficients, bool keep_step, Block& x) {
  const int width = x.width();
  const int n = gram.a.rows();
  // The steps are formed with about unit size.
  Dense steps(n, width);
  std::vector<double> lengths(width, 0.0);
  for (int c = 0; c < width; ++c) {
    for (int i = width; i < n; ++i) lengths[c] += abs_squared(coefficients(i, c)) * size_in(gram, i) / scale_;
    lengths[c] = std::sqrt(lengths[c]);
    for (int i = width; i < n && lengths[c] > 0; ++i) steps(i, c) = coefficients(i, c) / lengths[c];
  }
  reserved_ = keep_step ? coefficients.columns() - width : 0;
  const Dense next = reserved_ > 0 ? reserve_and_steps(gram, coefficients, steps) : steps;
  {
    const Timed timed(Event::kUpdate);
    BlockOf<T> resized = keep_step && p_.width() != next.columns() ? pencil_->block<T>(next.columns()) : BlockOf<T>();
    Combination<T> step(steps.part(width, 0, n - width, width));
    Combination<T> with_reserve(next);
    Combination<Scalar> turned(coefficients.part(0, 0, width, width));
    for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
      step.add(rows, p_, w_);
      if (reserved_ > 0) with_reserve.add(rows, x, p_, w_);
      turned.add(rows, x);
      for (int k = 0; k < x.panels(); ++k)
        add_columns(rows.size(), turned.result(k), step.result(k).data, &lengths[at(k, kWidestPanel)],
                    x.panel(k).row(rows.begin));
      if (keep_step) (reserved_ > 0 ? with_reserve : step).store(rows, resized.panels() > 0 ? resized : p_);
    });
    log_multiply_adds(1.0 * x.rows() * n * (width + (reserved_ > 0 ? next.columns() : 0)));
    if (resized.panels() > 0) p_ = std::move(resized);
  }
  keep_step ? follow_step(gram, next, width) : drop_step();
  return lengths;
}

// The projection on the new P follows from that on the old X, P and W, but cancellation magnifies its rounding errors
// from step to step. `drift_` bounds them, in units of one rounding error; before they matter, P is projected afresh.
// What P has of the constraints grows alike, until locked pairs would come back. That is dearer to undo, and can wait.
template <class T>
void Directions<T>::follow_step(const Gram& old, const Dense& y, int first_of_p) {
  constexpr double kMostDrift = std::is_same_v<T, Scalar> ? 1e4 : 200;
  constexpr int kDriftsUntilStrayed = 3;
  const int n = old.a.rows();
  Dense bound(n, n);
  bound.place(first_of_p, first_of_p, drift_);
  for (int i = 0; i < n; ++i) bound(i, i) += size_in(old, i);
  drift_ = congruence(bound, y);
  of_step_ = {hermitian_part(congruence(old.a, y)), hermitian_part(congruence(old.b, y))};
  bool drifted = false;
  for (int j = 0; j < y.columns(); ++j)
    drifted = drifted || std::real(drift_(j, j)) > kMostDrift * size_in(of_step_, j);
  if (!on_any_rank(pencil_->comm(), drifted)) return;
  if (++drifts_ % kDriftsUntilStrayed == 0) constraints_->project(p_);
  of_step_ = project(*pencil_, p_);
  drift_ = {};
}

template <class T>
void Directions<T>::drop_step() {
  p_ = {};
  reserved_ = 0;
  of_step_ = {};
  drift_ = {};
  const int width = measured_.a.columns();
  for (Dense* part : {&measured_.a, &measured_.b, &measured_.gradients}) *part = part->part(0, 0, width, width);
}

template <class T>
void Directions<T>::lock(int count, int size) {
  if (!has_step() || reserved_ > 0) return;
  p_ = p_.columns(count, size, pencil_->extent());
  if (count > 0) constraints_->project_on_latest(p_);
  of_step_ = project(*pencil_, p_);
  drift_ = {};
}

template <class T>
void Directions<T>::promote(int count, int first, Block& x) {
  const int width = p_.width();
  for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
    x.take_columns(rows, first, count, p_, 0);
    p_.take_columns(rows, 0, width, p_, count);
  });
  for (Dense* part : {&of_step_.a, &of_step_.b, &drift_}) {
    const int rest = std::max(part->rows() - count, 0);
    Dense moved(width, width);
    moved.place(0, 0, part->part(count, count, rest, rest));
    *part = std::move(moved);
  }
  reserved_ -= count;
  has_promoted_ = true;
}

template class Directions<Single>;
template class Directions<Scalar>;

}  // namespace gamblet
