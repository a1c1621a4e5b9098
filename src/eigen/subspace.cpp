#include "eigen/subspace.hpp"

#include <cmath>

#include "eigen/translation.hpp"
#include "kernels/isa.hpp"

namespace gamblet {

Block unit_vectors(const Pencil& pencil) {
  const Layout free(pencil.comm(), static_cast<PetscInt>(std::count(pencil.fixed().begin(), pencil.fixed().end(), 0)));
  Block all = pencil.block(static_cast<int>(free.total()));
  all.clear();
  for (int i = 0, column = static_cast<int>(free.first()); i < all.rows(); ++i)
    if (pencil.fixed()[i] == 0) all(i, column++) = 1;
  return all;
}

Subspace::Subspace(const Pencil& pencil, Constraints& constraints, int size, double tolerance)
    : pencil_(pencil),
      constraints_(constraints),
      tolerance_(tolerance),
      size_(size),
      x_(pencil.block(size)),
      directions_(Directions<Scalar>(pencil, constraints)) {}

void Subspace::choose_precision(bool single) {
  single = single && pencil_.fits_single_precision() && constraints_.deflated() == 0;
  if (single && !is_single()) directions_ = Directions<Single>(pencil_, constraints_);
  if (!single && is_single()) directions_ = Directions<Scalar>(pencil_, constraints_);
}

// Rank 0 solves for all, so that every rank takes the same decisions.
bool Subspace::solve_projected(const Gram& gram, int trusted, int reserve, double rounding, bool is_last_try,
                               Dense& coefficients) {
  const Timed timed(Event::kRitz);
  RitzPairs ritz = pencil_.layout().rank() == 0
                       ? rayleigh_ritz(gram, trusted, size_, reserve, rounding, pencil_.form(), pencil_.typical_value())
                       : RitzPairs{};
  int header[2] = {static_cast<int>(ritz.outcome), size_of(ritz.pairs.values)};
  broadcast(pencil_.comm(), header, 2);
  const auto outcome = static_cast<RitzOutcome>(header[0]);
  if (outcome == RitzOutcome::kIndefiniteMass && is_last_try) throw IndefiniteMass();
  // Beside a very low value, single precision may take the others for infinite.
  if (outcome != RitzOutcome::kSolved || (rounding > kEpsilon && header[1] < size_of(values_))) return false;
  has_newcomers_ = std::min(header[1], size_) > size_of(values_) && !constraints_.is_empty();
  values_ = std::move(ritz.pairs.values);
  values_.resize(header[1]);
  coefficients = Dense(gram.a.rows(), x_.width() + reserve);
  coefficients.place(0, 0, ritz.pairs.vectors);
  broadcast(pencil_.comm(), values_.data(), header[1]);
  broadcast(pencil_.comm(), coefficients.row(0), coefficients.size());
  next_values_.assign(values_.begin() + std::min(header[1], size_), values_.end());
  values_.resize(std::min(header[1], size_));
  return true;
}

bool Subspace::solve_densely() {
  Block all = unit_vectors(pencil_);
  constraints_.project(all);
  // Projected unit vectors are dependent, and none of them can be trusted to be otherwise.
  const int trusted = constraints_.deflated() > 0 ? 0 : all.width();
  Dense coefficients;
  if (!solve_projected(project(pencil_, all), trusted, 0, kEpsilon, true, coefficients)) return false;
  combine(all, {}, coefficients, x_);
  return true;
}

void Subspace::interpolate_from(const std::vector<const Matrix*>& way, const Subspace& coarser) {
  values_ = coarser.values_;
  values_.resize(std::min(size_of(values_), size_));
  x_ = {};
  for (const Matrix* p : way)
    x_ = interpolate(*p, p == way.front() ? coarser.x_ : x_, size_, p == way.back() ? extent() : p->owned());
  pencil_.zero_fixed_rows(x_);
  if (constraints_.deflated() == 0) return;
  // The coarser levels knew no constraints. What these leave of the block must be made Ritz vectors again.
  values_.clear();
  absorb(std::exchange(x_, pencil_.block(size_)));
}

void Subspace::set_coarse_space(Block coarse) {
  coarse_ = std::move(coarse);
  constraints_.project(coarse_);
  of_coarse_ = project(pencil_, coarse_);
}

bool Subspace::absorb(Block vectors) {
  choose_precision(false);
  measure();
  std::get<Directions<Scalar>>(directions_).take(std::move(vectors));
  return extend(false);
}

// Corrections meet the constraints only to their own precision, and no later step would take out what they bring in.
bool Subspace::has_strayed() const {
  constexpr double kPathPerResidual = 1e3;
  const double harmless = std::min(tolerance_, 1e-6);
  for (int c = 0; c < std::min(size_of(travelled_), size_of(norms_)); ++c)
    if (travelled_[c] > kPathPerResidual * std::max(harmless, norms_[c].residual / (value_scale() * norms_[c].bx)))
      return true;
  return false;
}

void Subspace::meet_constraints() {
  constraints_.project(x_);
  travelled_.clear();
}

// Where B has no more to give, a new Ritz vector owes its norm to rounding errors: those of B, or those along the
// constraints, to one of which it would go on to converge. Once projected and measured afresh, it has no norm.
bool Subspace::drop_ghosts() {
  Dense selection(x_.width(), x_.width());
  std::vector<double> kept;
  for (int c = 0; c < size_of(values_); ++c) {
    if (!(std::abs(with_directions([&](auto& directions) { return directions.mass_of(c); }) - 1) < 0.5)) continue;
    selection(c, size_of(kept)) = 1;
    kept.push_back(values_[c]);
  }
  if (kept.size() == values_.size()) return false;
  values_ = std::move(kept);
  combine(x_, {}, selection, x_);
  with_directions([](auto& directions) { directions.drop_step(); });
  return true;
}

void Subspace::measure() {
  const FlushSubnormals flush;
  if (values_.empty()) x_.clear();
  if (std::exchange(has_newcomers_, false) || has_strayed() || has_soft_mode() || is_one_value()) meet_constraints();
  if (constraints_.deflated() == 0) pencil_.solve_penalty_rows(values_, x_);
  with_directions([&](auto& directions) { directions.measure(x_, values_, value_scale(), norms_); });
  if (!values_.empty()) softest_ = std::min(softest_, std::abs(values_.front()));
  if (drop_ghosts()) measure();
}

double Subspace::value_scale() const {
  const double typical = pencil_.typical_value();
  return values_.empty() ? typical
                         : std::max({std::abs(values_.front()), std::abs(values_.back()), kEpsilon * typical});
}

// The preconditioner magnifies such a mode until the corrections are little else. Their cancellation then spoils the
// constraints, and Rayleigh-Ritz takes random directions for dependent on it. Single precision breaks down before that.
bool Subspace::has_soft_mode() const {
  constexpr double kShareOfBlock = 1e-4;
  constexpr double kShareOfSpectrum = 1e-6;
  return !is_single() &&
         softest_ < std::max(kShareOfBlock * value_scale(),
                             size_of(values_) < size_ ? kShareOfSpectrum * pencil_.typical_value() : 0.0);
}

// Such a block moves far in each step for next to no gain, and its residuals do not show what it takes in of locked
// copies.
bool Subspace::is_one_value() const {
  constexpr double kLeastSpread = 1e-8;
  return !values_.empty() &&
         std::abs(values_.back() - values_.front()) < std::max(kLeastSpread * value_scale(), pencil_.nearly_zero());
}

void Subspace::stir(double share) {
  noise_.clear();
  for (const Norms& norms : norms_)
    noise_.push_back(std::min(share * value_scale(), norms.residual / pencil_.mass_norm()));
}

bool Subspace::step(RitzSpace space, Preconditioner& preconditioner) {
  const FlushSubnormals flush;
  if (size_of(values_) < size_) {
    noise_.resize(values_.size(), 0.0);
    noise_.resize(size_, value_scale() / pencil_.mass_norm());
  }
  // The values tell nothing of the modes that a deflation space hides.
  const bool may_lean = space == RitzSpace::kCorrectionsAndLast && constraints_.deflated() == 0;
  with_directions([&](auto& directions) {
    directions.correct(std::exchange(noise_, {}), ++noise_streams_, may_lean ? values_ : std::vector<double>(),
                       preconditioner);
    if (has_soft_mode()) directions.purify(size_of(values_) < size_ ? &x_ : nullptr);
  });
  if (space != RitzSpace::kCoarseAndCorrected) {
    coarse_ = {};
    of_coarse_ = {};
  }
  if (space == RitzSpace::kCorrections || space == RitzSpace::kCorrectionsAndLast)
    return extend(space == RitzSpace::kCorrectionsAndLast);

  // One cycle on A x = lambda B v from v is v minus one cycle from zero on its residual.
  // With B's cycle, on B x = A v / lambda, the residual has another factor.
  std::vector<double> lengths(x_.width(), 1.0);
  for (int c = 0; c < size_of(values_) && pencil_.form().has_stiff_mass; ++c)
    if (values_[c] != 0) lengths[c] = -1 / values_[c];
  with_directions([&](auto& directions) { directions.subtract_from(x_, lengths); });
  release_work();
  return project_corrected();
}

// Rayleigh-Ritz on X and the coarse space, if there is one.
bool Subspace::project_corrected() {
  Residuals<Scalar> residuals{Block(x_.rows(), x_.rows(), size_), std::vector<double>(x_.width(), 1.0)};
  const Gram columns = project_with_residuals(pencil_, x_, values_, coarse_, residuals, norms_);
  Dense coefficients;
  if (!solve_projected(join(columns, of_coarse_), x_.width(), 0, kEpsilon, coarse_.panels() == 0, coefficients))
    return false;
  combine(x_, coarse_, coefficients, x_);
  return true;
}

// Rayleigh-Ritz on X, P and W; if that fails, without P.
bool Subspace::extend(bool keep_step) {
  return with_directions([&](auto& directions) {
    Dense coefficients;
    Gram gram = directions.extend(x_);
    while (!solve_projected(gram, x_.width(), keep_step ? reserve_ : 0, directions.kRounding,
                            !directions.has_step() && !is_single(), coefficients)) {
      if (!directions.has_step()) return false;
      directions.drop_step();
      gram = directions.extend(x_);
    }
    std::vector<double> lengths = directions.update(gram, coefficients, keep_step, x_);
    for (int c = 0; c < size_of(lengths); ++c)
      for (int i = 0; i < size_of(travelled_); ++i)
        lengths[c] = std::hypot(lengths[c], std::abs(coefficients(i, c)) * travelled_[i]);
    if (!constraints_.is_empty()) travelled_ = std::move(lengths);
    return true;
  });
}

void Subspace::lock(int count, int size) {
  const FlushSubnormals flush;
  with_directions([](auto& directions) { directions.release(); });
  size_ = size;
  const double residual_scale = norms_.empty() ? 0.0 : value_scale() * norms_.back().bx;
  if (count > 0) {
    if (has_strayed()) meet_constraints();
    if (!travelled_.empty()) travelled_.erase(travelled_.begin(), travelled_.begin() + count);
    constraints_.lock({x_.columns(0, count, extent()), is_single()});
  }
  x_ = x_.columns(count, size, extent());
  values_.erase(values_.begin(), values_.begin() + count);
  norms_.erase(norms_.begin(), norms_.begin() + count);
  with_directions([&](auto& directions) { directions.lock(count, size); });
  fill_from_reserve(residual_scale);
  if (coarse_.panels() > 0) set_coarse_space(std::move(coarse_));
}

// The reserve comes from the block's own corrections, and so may hold exact eigenvectors and yet lack further copies of
// a lower value. Those are stirred in only with a residual, which each newcomer is therefore given.
void Subspace::fill_from_reserve(double residual) {
  const int first = size_of(values_);
  const int reserved = with_directions([](auto& directions) { return directions.reserved(); });
  const int count = std::min({size_ - first, reserved, size_of(next_values_)}) / kColumnGroup * kColumnGroup;
  if (count == 0 || first % kColumnGroup != 0) return;
  with_directions([&](auto& directions) { directions.promote(count, first, x_); });
  values_.insert(values_.end(), next_values_.begin(), next_values_.begin() + count);
  std::vector<double> sizes(first, 0.0);
  sizes.resize(values_.size(), residual / pencil_.mass_norm());
  add_noise(pencil_.layout(), pencil_.rough_sizes(), sizes, ++noise_streams_, x_);
  has_newcomers_ = true;
}

void Subspace::release_work() {
  directions_ = Directions<Scalar>(pencil_, constraints_);
}

}  // namespace gamblet
