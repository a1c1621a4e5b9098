#include "eigen/space/directions.hpp"

#include <cmath>

namespace gamblet {

template <class T>
std::vector<double> Directions<T>::find_residuals(Block& x, const std::vector<double>& values, double scale,
                                                  std::vector<Norms>& norms) {
  scale_ = scale;
  if (r_.scaled.width() != x.width()) r_.scaled = BlockOf<T>(x.rows(), x.rows(), x.width());
  // A residual that is as small as it was a step before gets the size of A x.
  r_.factors.assign(x.width(), 1.0);
  for (int c = 0; c < size_of(norms) && !std::is_same_v<T, Scalar>; ++c)
    r_.factors[c] = std::clamp(scale * norms[c].bx / norms[c].residual, 1.0, 1e12);
  measured_ = project_with_residuals(*pencil_, x, values, p_, r_, norms);
  if constexpr (std::is_same_v<T, Scalar>) {
    if (locked_->deflated() > 0) {
      const std::vector<double> residuals = locked_->project_residuals(r_.scaled);
      for (int c = 0; c < size_of(norms); ++c) norms[c].residual = residuals[c];
    }
  }
  std::vector<double> losses(values.size(), 0.0);
  for (int c = 0; c < size_of(values); ++c)
    for (int i = 0; i <= c; ++i) losses[c] += std::abs(measured_.b(i, c) - (i == c ? 1.0 : 0.0));
  return losses;
}

// Noise that is white in the inner product of B has the same share of every eigenvector.
template <class T>
void Directions<T>::add_to_residuals(std::vector<double> noise, double sign, std::uint64_t stream) {
  if (noise.empty()) return;
  for (int c = 0; c < size_of(noise); ++c) noise[c] *= sign * r_.factors[c];
  add_noise(pencil_->layout(), pencil_->mass_roots(), std::move(noise), stream, r_.scaled);
}

template <class T>
void Directions<T>::correct(const std::vector<double>& noise, std::uint64_t stream, const std::vector<double>& values,
                            bool may_shift, Corrector& corrector) {
  if (w_.width() != r_.scaled.width()) w_ = pencil_->block<T>(r_.scaled.width());
  const auto value_at = [&](int panel) { return values.begin() + std::min(panel * kWidestPanel, size_of(values)); };
  const auto [first, last] = values.empty() ? std::pair(0.0, 0.0) : std::pair(values.front(), values.back());
  add_to_residuals(noise, 1, stream);
  for (int k = 0; k < w_.panels(); ++k)
    corrector.apply({std::sqrt(scale_), {value_at(k), value_at(k + 1)}, first, last, may_shift}, r_.scaled.panel(k),
                    w_.panel(k));
  add_to_residuals(noise, -1, stream);
  if constexpr (std::is_same_v<T, Scalar>) locked_->deflect(w_, corrector);
  locked_->project(w_);
}

template <class T>
void Directions<T>::subtract_from(Block& x, std::vector<double> lengths) const {
  for (int c = 0; c < size_of(lengths); ++c) lengths[c] /= -r_.factors[c];
  x.for_each_chunk([&](Rows rows, int k, int column) {
    add_columns(rows.size(), x.chunk(k, rows), w_.panel(k).row(rows.begin), &lengths[column],
                x.panel(k).row(rows.begin));
  });
}

// `masses` is the projection of B on a basis that begins with X and ends with z. The errors of a column count against
// what it has beyond X. That is little where the corrector has magnified a soft mode.
template <class T>
bool Directions<T>::has_lost_orthogonality(const BlockOf<T>& z, const Dense& masses, int x_width) const {
  const std::vector<double> overlaps = locked_->overlaps(z);
  bool has_lost = false;
  for (int c = 0, j = masses.rows() - z.width(); c < z.width(); ++c, ++j) {
    const double mass = std::real(masses(j, j));
    double beyond = mass;
    for (int i = 0; i < x_width; ++i) beyond -= abs_squared(masses(i, j));
    has_lost = has_lost || (mass > 0 && (kRounding * mass > kMostLoss * beyond ||
                                         (!overlaps.empty() && overlaps[c] > kMostLoss * std::sqrt(beyond))));
  }
  return on_any_rank(pencil_->comm(), has_lost);
}

template <class T>
Gram Directions<T>::project_with(const Block& x) {
  for (int repeats = 0;; ++repeats) {
    Gram gram = extend_projection(*pencil_, join(measured_, of_step_), x, r_, p_, w_);
    if (repeats == 2 || !has_lost_orthogonality(w_, gram.b, x.width())) return gram;
    locked_->project(w_, &x);
  }
}

// P is left out, since its projection has drifted.
template <class T>
void Directions<T>::check_mass(const Gram& gram, const Block& x) const {
  if constexpr (std::is_same_v<T, Scalar>) {
    std::vector<double> magnitudes = pencil_->mass_magnitudes(x);
    magnitudes.resize(x.width() + p_.width(), 0.0);
    for (const double magnitude : pencil_->mass_magnitudes(w_)) magnitudes.push_back(magnitude);
    pencil_->require_semidefinite_mass(gram.b, magnitudes);
  }
}

// The steps lie mostly along the restart vectors. Only the rest of them is kept, which also leaves P clear of whatever
// is locked next.
template <class T>
Dense Directions<T>::restart_vectors_and_steps(const Gram& gram, const Dense& coefficients, const Dense& steps) const {
  constexpr double kLeastShare = 1e-4;
  const int width = steps.columns();
  Dense all(steps.rows(), coefficients.columns() + width);
  all.place(0, 0, coefficients);
  all.place(0, coefficients.columns(), steps);
  const Dense metric = hermitian_part(add(add(gram.b, 1, gram.b), 1 / scale_, gram.a));
  const Dense of_all = congruence(metric, all);
  std::vector<double> least(all.columns());
  for (int c = 0; c < all.columns(); ++c) least[c] = kLeastShare * std::abs(of_all(c, c));
  all = orthonormalized(all, of_all, least);
  all.place(0, 0, coefficients);
  return all.part(0, width, all.rows(), coefficients.columns());
}

template <class T>
void Directions<T>::update(const Gram& gram, const Dense& coefficients, bool keeps_step, Block& x) {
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
  restart_vectors_ = keeps_step ? coefficients.columns() - width : 0;
  const Dense next = restart_vectors_ > 0 ? restart_vectors_and_steps(gram, coefficients, steps) : steps;
  {
    const Timed timed(Event::kUpdate);
    BlockOf<T> resized = keeps_step && p_.width() != next.columns() ? pencil_->block<T>(next.columns()) : BlockOf<T>();
    Combination<T> step(steps.part(width, 0, n - width, width));
    Combination<T> with_restart(next);
    Combination<Scalar> turned(coefficients.part(0, 0, width, width));
    for_chunks(x.rows(), kBlockChunk, [&](Rows rows) {
      step.add(rows, p_, w_);
      if (restart_vectors_ > 0) with_restart.add(rows, x, p_, w_);
      turned.add(rows, x);
      for (int k = 0; k < x.panels(); ++k)
        add_columns(rows.size(), turned.result(k), step.result(k).data, &lengths[at(k, kWidestPanel)],
                    x.panel(k).row(rows.begin));
      if (keeps_step) (restart_vectors_ > 0 ? with_restart : step).store(rows, resized.panels() > 0 ? resized : p_);
    });
    log_multiply_adds(1.0 * x.rows() * n * (width + (restart_vectors_ > 0 ? next.columns() : 0)));
    if (resized.panels() > 0) p_ = std::move(resized);
  }
  keeps_step ? follow_step(gram, next, width) : drop_step();
}

// The projection on the new P follows from that on the old X, P and W, but cancellation magnifies its rounding errors
// from step to step. `drift_` bounds them, in units of one rounding error; before they matter, P is projected afresh.
template <class T>
void Directions<T>::follow_step(const Gram& old, const Dense& y, int first_of_p) {
  constexpr double kMostDrift = std::is_same_v<T, Scalar> ? 1e4 : 200;
  const int n = old.a.rows();
  Dense bound(n, n);
  bound.place(first_of_p, first_of_p, drift_);
  for (int i = 0; i < n; ++i) bound(i, i) += size_in(old, i);
  drift_ = congruence(bound, y);
  of_step_ = {hermitian_part(congruence(old.a, y)), hermitian_part(congruence(old.b, y))};
  bool drifted = false;
  for (int j = 0; j < y.columns(); ++j)
    drifted = drifted || std::real(drift_(j, j)) > kMostDrift * size_in(of_step_, j);
  // Rayleigh-Ritz would gain by any overlap with a deflation space that is not invariant, and so make it grow.
  if (locked_->deflated() > 0) locked_->project(p_);
  if (locked_->deflated() > 0 || on_any_rank(pencil_->comm(), drifted)) project_step();
}

template <class T>
void Directions<T>::project_step() {
  of_step_ = project(*pencil_, p_);
  drift_ = {};
  if (!has_lost_orthogonality(p_, of_step_.b, 0)) return;
  locked_->project(p_);
  of_step_ = project(*pencil_, p_);
}

template <class T>
void Directions<T>::drop_step() {
  p_ = {};
  restart_vectors_ = 0;
  of_step_ = {};
  drift_ = {};
  const int width = measured_.a.columns();
  for (Dense* part : {&measured_.a, &measured_.b, &measured_.gradients}) *part = part->part(0, 0, width, width);
}

template <class T>
void Directions<T>::lock(int count, int size) {
  if (!has_step() || restart_vectors_ > 0) return;
  if (count >= p_.width()) return drop_step();
  p_ = p_.columns(count, size, pencil_->extent());
  if (count > 0) locked_->project(p_);
  project_step();
}

template <class T>
void Directions<T>::move_restart_vectors(int count, int first, Block& x) {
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
  restart_vectors_ -= count;
}

template class Directions<Single>;
template class Directions<Scalar>;

}  // namespace gamblet
