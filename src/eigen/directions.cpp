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
  if (departure_from_identity(measured_.b, size_of(values)) > kMostDeparture) drop_step();
}

// Noise that is white in the inner product of B has the same share of every eigenvector.
template <class T>
void Directions<T>::add_noise(const std::vector<double>& amplitudes, double sign, std::uint64_t stream) {
  if (amplitudes.empty()) return;
  BlockOf<T>& r = r_.scaled;
  std::vector<double> sizes(r.width(), 0.0);
  for (int c = 0; c < size_of(amplitudes); ++c) sizes[c] = sign * amplitudes[c] * r_.factors[c];
  for (int k = 0; k < r.panels(); ++k)
    add_random(r.rows(), r.panel(k).width(), pencil_->mass_roots().data(), &sizes[at(k, kWidestPanel)],
               pencil_->layout().first(), stream * r.panels() + k, r.panel(k).row(0));
}

// The noise is no larger than the residuals, which therefore keep their precision when it is taken out again.
template <class T>
void Directions<T>::correct(const std::vector<double>& noise, std::uint64_t stream, const std::vector<double>& values,
                            Preconditioner& preconditioner) {
  if (w_.width() != r_.scaled.width()) w_ = pencil_->block<T>(r_.scaled.width());
  const auto value_at = [&](int panel) { return values.begin() + std::min(panel * kWidestPanel, size_of(values)); };
  const double first_value = values.empty() ? 0.0 : values.front();
  add_noise(noise, 1, stream);
  for (int k = 0; k < w_.panels(); ++k)
    preconditioner.apply({std::sqrt(scale_), {value_at(k), value_at(k + 1)}, first_value}, r_.scaled.panel(k),
                         w_.panel(k));
  add_noise(noise, -1, stream);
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

template <class T>
std::vector<double> Directions<T>::update(const Gram& gram, const Dense& coefficients, bool keep_step, Block& x) {
  const int width = x.width();
  const int n = gram.a.rows() - width;
  const Gram old{gram.a.part(width, width, n, n), gram.b.part(width, width, n, n)};
  // P is stored with columns of about unit size.
  Dense y = coefficients.part(width, 0, n, width);
  std::vector<double> lengths(width, 0.0);
  for (int c = 0; c < width; ++c) {
    for (int i = 0; i < n; ++i)
      lengths[c] += abs_squared(y(i, c)) * (std::abs(old.a(i, i)) / scale_ + std::abs(old.b(i, i)));
    lengths[c] = std::sqrt(lengths[c]);
    for (int i = 0; i < n && lengths[c] > 0; ++i) y(i, c) /= lengths[c];
  }
  {
    const Timed timed(Event::kUpdate);
    BlockOf<T> first_step = keep_step && !has_step() ? pencil_->block<T>(width) : BlockOf<T>();
    Combination<T> step(y);
    Combination<Scalar> turned(coefficients.part(0, 0, width, width));
    for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
      step.add(rows, p_);
      step.add(rows, w_);
      turned.add(rows, x);
      for (int k = 0; k < x.panels(); ++k)
        add_columns(rows.size(), turned.result(k), step.result(k).data, &lengths[at(k, kWidestPanel)],
                    x.panel(k).row(rows.begin));
      if (keep_step) step.store(rows, has_step() ? p_ : first_step);
    });
    log_multiply_adds(1.0 * x.rows() * static_cast<double>(coefficients.size()));
    if (first_step.panels() > 0) p_ = std::move(first_step);
  }
  keep_step ? follow_step(old, y) : drop_step();
  return lengths;
}

// The projection on the new P follows from that on the old P and W, but cancellation magnifies its rounding errors from
// step to step. `drift_` bounds them, in units of one rounding error; before they matter, P is projected afresh.
template <class T>
void Directions<T>::follow_step(const Gram& old, const Dense& y) {
  constexpr double kMostDrift = std::is_same_v<T, Scalar> ? 1e4 : 200;
  const int n = old.a.rows();
  const auto size = [&](const Gram& of, int i) { return std::abs(of.a(i, i)) + scale_ * std::abs(of.b(i, i)); };
  Dense bound(n, n);
  bound.place(0, 0, drift_);
  for (int i = 0; i < n; ++i) bound(i, i) += size(old, i);
  drift_ = congruence(bound, y);
  of_step_ = {hermitian_part(congruence(old.a, y)), hermitian_part(congruence(old.b, y))};
  bool drifted = false;
  for (int j = 0; j < y.columns(); ++j) drifted = drifted || std::real(drift_(j, j)) > kMostDrift * size(of_step_, j);
  if (!on_any_rank(pencil_->comm(), drifted)) return;
  of_step_ = project(*pencil_, p_);
  drift_ = {};
}

template <class T>
void Directions<T>::drop_step() {
  p_ = {};
  of_step_ = {};
  drift_ = {};
  const int width = measured_.a.columns();
  for (Dense* part : {&measured_.a, &measured_.b, &measured_.gradients}) *part = part->part(0, 0, width, width);
}

template <class T>
void Directions<T>::lock(int count, int size) {
  if (!has_step()) return;
  p_ = p_.columns(count, size, pencil_->extent());
  if (count > 0) constraints_->project_on_latest(p_);
  of_step_ = project(*pencil_, p_);
  drift_ = {};
}

template class Directions<Single>;
template class Directions<Scalar>;

}  // namespace gamblet
