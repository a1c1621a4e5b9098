#include "eigen/subspace.hpp"

#include <cmath>

#include "eigen/mass.hpp"
#include "parallel/log.hpp"

namespace gamblet {
namespace {

double departure_from_identity(const Dense& gram, int count) {
  double departure = 0;
  for (int i = 0; i < count; ++i)
    for (int j = 0; j < count; ++j) departure = std::max(departure, std::abs(gram(i, j) - (i == j ? 1.0 : 0.0)));
  return departure;
}

}  // namespace

Subspace::Subspace(const Pencil& pencil, Constraints& constraints, int size)
    : pencil_(pencil), constraints_(constraints), size_(size), x_(pencil.block(size)), w_(pencil.block(size)) {}

// Rank 0 solves for all, so that every rank takes the same decisions.
bool Subspace::solve_projected(const Gram& gram, int trusted, Dense& coefficients) {
  const Timed timed(Event::kRitz);
  RitzPairs ritz = pencil_.layout().rank() == 0 ? rayleigh_ritz(gram, trusted, size_) : RitzPairs{};
  int header[2] = {static_cast<int>(ritz.outcome), size_of(ritz.pairs.values)};
  broadcast(pencil_.comm(), header, 2);
  const auto outcome = static_cast<RitzOutcome>(header[0]);
  require(outcome != RitzOutcome::kIndefiniteMass || carried_.panels() > 0, PETSC_ERR_ARG_WRONG,
          kIndefiniteMassMessage);
  if (outcome != RitzOutcome::kSolved) return false;
  values_ = std::move(ritz.pairs.values);
  values_.resize(header[1]);
  coefficients = Dense(gram.a.rows(), x_.width());
  coefficients.place(0, 0, ritz.pairs.vectors);
  broadcast(pencil_.comm(), values_.data(), header[1]);
  broadcast(pencil_.comm(), coefficients.row(0), coefficients.size());
  return true;
}

bool Subspace::solve_densely() {
  const Layout free(pencil_.comm(),
                    static_cast<PetscInt>(std::count(pencil_.fixed().begin(), pencil_.fixed().end(), 0)));
  Block all = pencil_.block(static_cast<int>(free.total()));
  all.clear();
  for (int i = 0, column = static_cast<int>(free.first()); i < all.rows(); ++i)
    if (pencil_.fixed()[i] == 0) all(i, column++) = 1;
  constraints_.project(all);
  // Projected unit vectors are dependent, and none of them can be trusted to be otherwise.
  const int trusted = constraints_.deflated() > 0 ? 0 : all.width();
  Dense coefficients;
  if (!solve_projected(project(pencil_, {&all}, all), trusted, coefficients)) return false;
  x_.clear();
  add_combination({&all}, coefficients, x_);
  return true;
}

void Subspace::interpolate_from(const Matrix& p, const Subspace& coarser) {
  values_ = coarser.values_;
  values_.resize(std::min(size_of(values_), size_));
  x_ = interpolate(p, coarser.x_.columns(0, size_, coarser.x_.rows()), extent());
  pencil_.zero_fixed_rows(x_);
  if (constraints_.deflated() == 0) return;
  // The coarser levels knew no constraints. What these leave of the block must be made Ritz vectors again.
  std::swap(x_, w_);
  x_.clear();
  values_.clear();
  measured_ = project(pencil_, {&x_}, x_);
  measured_.gradients = measured_.a;
  constraints_.project(w_);
  extend(false);
}

void Subspace::set_coarse_space(Block coarse) {
  carried_ = std::move(coarse);
  carries_coarse_space_ = true;
  constrain_carried();
}

void Subspace::constrain_carried() {
  constraints_.project(carried_);
  project_carried();
}

void Subspace::drop_carried() {
  carried_ = {};
  carried_gram_ = {};
  drift_ = {};
  carries_coarse_space_ = false;
  for (Dense* part : {&measured_.a, &measured_.b, &measured_.gradients})
    *part = part->part(0, 0, x_.width(), x_.width());
}

bool Subspace::absorb(const Dense& vectors) {
  measure();
  w_ = Block(vectors, pencil_.extent());
  constraints_.project(w_);
  const bool solved = extend(false);
  w_ = pencil_.block(size_);
  return solved;
}

void Subspace::measure() {
  if (values_.empty()) x_.clear();
  if (constraints_.deflated() == 0) pencil_.solve_penalty_rows(values_, x_);
  measured_ = project_with_residuals(pencil_, carries_coarse_space_ ? Basis{&x_} : Basis{&x_, &carried_}, x_, values_,
                                     w_, norms_);
  if (constraints_.deflated() > 0) {
    const std::vector<double> residuals = constraints_.project_residuals(w_);
    for (int c = 0; c < size_of(norms_); ++c) norms_[c].residual = residuals[c];
  }
  // P's own Gram matrices are updated, not recomputed. Should they have drifted, this shows it.
  if (!carries_coarse_space_ && departure_from_identity(measured_.b, size_of(values_)) > 1e-8) drop_carried();
}

double Subspace::value_scale() const {
  const double typical = pencil_.typical_value();
  return values_.empty() ? typical : std::max({-values_.front(), values_.back(), kEpsilon * typical});
}

// Noise that is white in the inner product of B has the same share of every eigenvector.
void Subspace::add_noise(const std::vector<double>& amplitudes) {
  const std::uint64_t stream = ++noise_streams_;
  const int count = size_of(amplitudes);
  for (int i = 0; i < w_.rows(); ++i) {
    const std::uint64_t first = static_cast<std::uint64_t>(pencil_.layout().first() + i) * count;
    const double root = pencil_.mass_roots()[i];
    for (int c = 0; c < count; ++c) w_(i, c) += amplitudes[c] * root * hashed_uniform(first + c, stream);
  }
}

void Subspace::stir(double share) {
  std::vector<double> amplitudes;
  for (const Norms& norms : norms_)
    amplitudes.push_back(std::min(share * value_scale(), norms.residual / pencil_.mass_norm()));
  add_noise(amplitudes);
}

bool Subspace::step(RitzSpace space, const Precondition& precondition) {
  if (size_of(values_) < size_) {
    std::vector<double> amplitudes(values_.size(), 0.0);
    amplitudes.resize(size_, value_scale());
    add_noise(amplitudes);
  }
  for (int k = 0; k < w_.panels(); ++k) precondition(std::sqrt(value_scale()), w_.panel(k));
  constraints_.project(w_);
  if (space == RitzSpace::kCorrections || space == RitzSpace::kCorrectionsAndLast)
    return extend(space == RitzSpace::kCorrectionsAndLast);
  if (space == RitzSpace::kCorrected) drop_carried();

  // One cycle on A x = lambda B v from v is v minus one cycle from zero on its residual.
  for (int k = 0; k < w_.panels(); ++k)
    std::transform(x_.panel(k).row(0), x_.panel(k).row(x_.rows()), w_.panel(k).row(0), x_.panel(k).row(0),
                   std::minus<>());
  const Gram columns = project_with_residuals(pencil_, {&x_, &carried_}, x_, values_, w_, norms_);
  Dense coefficients;
  if (!solve_projected(join(columns, carried_gram_), x_.width(), coefficients)) return false;
  w_.clear();
  add_combination({&x_, &carried_}, coefficients, w_);
  std::swap(x_, w_);
  return true;
}

// Rayleigh-Ritz on X, P and W.
bool Subspace::extend(bool keep_step) {
  if (carries_coarse_space_) drop_carried();
  const Gram gram = extend_projection(pencil_, join(measured_, carried_gram_), x_, carried_, w_);
  Dense coefficients;
  if (!solve_projected(gram, x_.width(), coefficients)) {
    if (carried_.panels() == 0) return false;
    drop_carried();
    return extend(keep_step);
  }
  update(coefficients, keep_step);
  if (keep_step) follow_step(gram, coefficients);
  return true;
}

// The projection on the new P follows from that on the old P and W, but cancellation magnifies its rounding errors from
// step to step. `drift_` bounds them, in units of one rounding error; before they matter, P is projected afresh.
void Subspace::follow_step(const Gram& gram, const Dense& coefficients) {
  constexpr double kMostMagnification = 1e4;
  const int first = x_.width();
  const int n = gram.a.rows() - first;
  const Dense y = coefficients.part(first, 0, n, first);
  const Gram old{gram.a.part(first, first, n, n), gram.b.part(first, first, n, n)};
  const auto size = [&](const Gram& of, int i) { return std::abs(of.a(i, i)) + value_scale() * std::abs(of.b(i, i)); };
  Dense bound(n, n);
  bound.place(0, 0, drift_);
  for (int i = 0; i < n; ++i) bound(i, i) += size(old, i);
  drift_ = congruence(bound, y);
  carried_gram_ = {hermitian_part(congruence(old.a, y)), hermitian_part(congruence(old.b, y))};
  bool drifted = false;
  for (int j = 0; j < first; ++j)
    drifted = drifted || std::real(drift_(j, j)) > kMostMagnification * size(carried_gram_, j);
  if (on_any_rank(pencil_.comm(), drifted)) project_carried();
}

void Subspace::project_carried() {
  carried_gram_ = project(pencil_, {&carried_}, carried_);
  drift_ = {};
}

// P = [P, W] y and X = X y + P, in one pass.
void Subspace::update(const Dense& coefficients, bool keep_step) {
  const Timed timed(Event::kUpdate);
  Block first_step = keep_step && carried_.panels() == 0 ? pencil_.block(size_) : Block();
  Block& step = carried_.panels() == 0 ? first_step : carried_;
  const Basis directions{&carried_, &w_};
  const Basis vectors{&x_};
  Combination sum(x_);
  for_chunks(x_.rows(), kBlockChunk, [&](Rows rows) {
    sum.add(rows, directions, coefficients, x_.width());
    if (keep_step) sum.store(rows, step, true);
    sum.add(rows, vectors, coefficients);
    sum.store(rows, x_);
  });
  log_multiply_adds(1.0 * x_.rows() * static_cast<double>(coefficients.size()));
  if (first_step.panels() > 0) carried_ = std::move(first_step);
}

void Subspace::lock(int count, int size) {
  w_ = {};
  size_ = size;
  constraints_.lock(x_.columns(0, count, x_.rows()));
  x_ = x_.columns(count, size, extent());
  values_.erase(values_.begin(), values_.begin() + count);
  if (carried_.panels() > 0) {
    if (!carries_coarse_space_) carried_ = carried_.columns(count, size, extent());
    constrain_carried();
  }
  w_ = pencil_.block(size);
}

void Subspace::release_work() {
  w_ = {};
  carried_ = {};
}

}  // namespace gamblet
