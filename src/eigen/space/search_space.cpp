#include "eigen/space/search_space.hpp"

#include <cmath>

#include "kernels/isa.hpp"

namespace gamblet {
namespace {

// The columns of the identity that belong to rows which are not fixed.
Block unit_vectors(const Pencil& pencil) {
  const Layout free(pencil.comm(), static_cast<PetscInt>(std::count(pencil.fixed().begin(), pencil.fixed().end(), 0)));
  Block all = pencil.block(static_cast<int>(free.total()));
  all.clear();
  for (int i = 0, column = static_cast<int>(free.first()); i < all.rows(); ++i)
    if (pencil.fixed()[i] == 0) all(i, column++) = 1;
  return all;
}

}  // namespace

SearchSpace::SearchSpace(const Pencil& pencil, const Dense& deflation, double tolerance)
    : pencil_(pencil),
      locked_(pencil, deflation),
      tolerance_(tolerance),
      rank_(pencil.free_rows() - locked_.deflated()),
      x_(pencil.block(0)),
      directions_(Directions<Scalar>(pencil, locked_)) {}

void SearchSpace::resize(int size, int restart) {
  restart_size_ = restart;
  if (size != size_ && !values_.empty()) lock(0, size);
  size_ = size;
}

void SearchSpace::choose_precision(bool single) {
  single = single && !values_.empty() && pencil_.fits_single_precision() && deflated() == 0;
  if (single == is_single()) return;
  release_work();
  if (single) directions_ = Directions<Single>(pencil_, locked_);
}

void SearchSpace::release_work() {
  directions_ = Directions<Scalar>(pencil_, locked_, is_exact_);
  has_residuals_ = false;
}

double SearchSpace::value_scale() const {
  double scale = 0;
  for (int c = 0; c < size_of(values_); ++c)
    scale = std::max({scale, std::abs(values_[c]), c < size_of(norms_) ? norms_[c].rounding : 0.0});
  return scale > 0 ? scale : kEpsilon * pencil_.median_quotient();
}

// Rank 0 solves for all, so that every rank takes the same decisions. The coefficients of the restart vectors follow
// the whole width of X.
std::optional<Dense> SearchSpace::solve_projected(const Gram& gram, RitzTask task,
                                                  const std::function<void()>& check_mass) {
  const Timed timed(Event::kRitz);
  task.last_resort = pencil_.median_quotient();
  for (int c = 0; c < std::min(size_of(values_), size_of(norms_)); ++c)
    if (std::abs(values_[c]) < kClearOfRounding * norms_[c].rounding)
      task.resolution = std::max(task.resolution, norms_[c].rounding);
  RitzPairs ritz = pencil_.layout().rank() == 0 ? rayleigh_ritz(gram, task, pencil_.form()) : RitzPairs{};
  int header[3] = {ritz.is_solved ? 1 : 0, ritz.doubts_mass ? 1 : 0, size_of(ritz.pairs.values)};
  broadcast(pencil_.comm(), header, 3);
  const auto [is_solved, doubts_mass, found] = header;
  if (doubts_mass != 0 && task.rounding <= kEpsilon) check_mass();
  if (is_solved == 0 || (found < task.finite && task.rounding > kEpsilon)) return std::nullopt;

  const int n = gram.a.rows();
  const int count = std::min(found, task.count);
  if (pencil_.layout().rank() > 0) ritz.pairs = {std::vector<double>(found), Dense(n, found)};
  auto& [values, vectors] = ritz.pairs;
  broadcast(pencil_.comm(), values.data(), found);
  broadcast(pencil_.comm(), vectors.row(0), vectors.size());
  values_.assign(values.begin(), values.begin() + count);
  restart_values_.assign(values.begin() + count, values.end());
  has_residuals_ = false;
  Dense coefficients(n, x_.width() + task.restart);
  coefficients.place(0, 0, vectors.part(0, 0, n, count));
  coefficients.place(0, x_.width(), vectors.part(0, count, n, found - count));
  return coefficients;
}

Independent SearchSpace::replace_by_ritz_vectors(Block z, int count) {
  const Independent independent = locked_.orthonormalize(z);
  count = std::min(count, independent.count);
  x_ = pencil_.block(size_);
  values_.clear();
  norms_.clear();
  const std::optional<Dense> y = solve_projected(project(pencil_, z), {z.width(), count, count}, [] {});
  y ? combine(z, {}, *y, x_) : x_.clear();
  return independent;
}

void SearchSpace::solve_densely(bool is_coarse_space) {
  Block all = unit_vectors(pencil_);
  locked_.project(all);
  x_ = pencil_.block(size_);
  const Gram gram = project(pencil_, all);
  // Projected unit vectors are dependent, and none of them can be trusted to be otherwise.
  const std::optional<Dense> y = solve_projected(gram, {deflated() > 0 ? 0 : all.width(), 0, size_}, [&] {
    pencil_.require_semidefinite_mass(gram.b, pencil_.mass_magnitudes(unit_vectors(pencil_)));
  });
  y ? combine(all, {}, *y, x_) : x_.clear();
  if (is_coarse_space) set_coarse_space(std::move(all));
}

void SearchSpace::interpolate_from(const std::vector<const Matrix*>& way, const SearchSpace& coarser) {
  const auto interpolated = [&](const Block& z, int columns) {
    Block result;
    for (const Matrix* p : way)
      result = interpolate(*p, p == way.front() ? z : result, columns, p == way.back() ? pencil_.extent() : p->owned());
    pencil_.zero_fixed_rows(result);
    return result;
  };
  values_ = coarser.values_;
  values_.resize(std::min(size_of(values_), size_));
  x_ = interpolated(coarser.x_, size_);
  for (int i = 0; i < x_.rows(); ++i)
    for (int c = size_; c < x_.width(); ++c) x_(i, c) = 0;
  if (coarser.coarse_.panels() > 0) set_coarse_space(interpolated(coarser.coarse_, coarser.coarse_.width()));
}

void SearchSpace::set_coarse_space(Block coarse) {
  coarse_ = std::move(coarse);
  locked_.project(coarse_);
  of_coarse_ = project(pencil_, coarse_);
}

void SearchSpace::take_supply(Supply supply, int size) {
  release_work();
  supply_ = std::move(supply);
  size_ = size;
  perturbation_ = 0;
  values_.clear();
  norms_.clear();
  restart_values_.clear();
  x_ = pencil_.block(size);
  x_.clear();
  fill_from_supply();
}

void SearchSpace::fill_from_supply() {
  const int count = std::min(size_ - size_of(values_), size_of(supply_.values) - supply_.taken);
  if (count == 0) return;
  x_.copy_columns(size_of(values_), count, supply_.vectors, supply_.taken);
  for (int c = 0; c < count; ++c) {
    values_.push_back(supply_.values[supply_.taken++]);
    if (supply_.taken % kWidestPanel == 0) supply_.vectors.panel(supply_.taken / kWidestPanel - 1) = {};
  }
  if (supply_.taken == size_of(supply_.values)) supply_ = {};
  has_newcomers_ = true;
}

void SearchSpace::take_start_space(Block vectors, int count) {
  std::vector<Block> both(2);
  both[1] = std::move(x_);
  replace_by_ritz_vectors(std::move(vectors), std::min(count, size_));
  both[0] = std::move(x_);
  replace_by_ritz_vectors(side_by_side(std::move(both), pencil_.extent()), size_);
}

// The noise is white in the inner product of B's diagonal, so that the lightest mass has the share of the heaviest. B
// has no more to give once it annihilates such vectors, with X and the locked ones taken out.
void SearchSpace::fill_at_random() {
  constexpr int kMostAtOnce = 64;
  constexpr int kWitnesses = 2;
  for (int before = -1; before < size_of(values_) && size_of(values_) < size_ && !is_exhausted();) {
    before = size_of(values_);
    std::vector<double> sizes(before, 0.0);
    sizes.resize(std::min(size_, before + kMostAtOnce) + kWitnesses, 1.0);
    Block z = std::exchange(x_, {}).columns(0, size_of(sizes), pencil_.extent());
    Array<double> rows = pencil_.mass_roots();
    for (double& row : rows) row = row > 0 ? 1 / row : 0.0;
    add_noise(pencil_.layout(), rows, sizes, ++noise_streams_, z);
    const Independent found = replace_by_ritz_vectors(std::move(z), size_);
    if (found.last < size_of(sizes) - kWitnesses) rank_ = locked_.locked() + found.count;
  }
}

// A loss of orthogonality matters beside the error that a vector has anyway, or may have in the end. Near its rounding
// errors it has none, however small its value.
bool SearchSpace::exceeds(const std::vector<double>& losses, double share, double least) const {
  const double scale = value_scale();
  bool found = false;
  for (int c = 0; c < std::min(size_of(losses), size_of(values_)); ++c) {
    const bool has_error = c < size_of(norms_) && norms_[c].residual > kNearRounding * kEpsilon * norms_[c].magnitude;
    const double error = has_error ? norms_[c].residual / (scale * norms_[c].bx) : 0.0;
    found = found || !(losses[c] <= share * std::clamp(error, least, 100.0));
  }
  return on_any_rank(pencil_.comm(), found);
}

// The overlaps with the locked vectors are seen in one sum, where they may cancel, and so need a margin. They are also
// judged ahead, by the old residuals, since that spares a pass. They add to a residual in proportion to the locked
// values.
void SearchSpace::find_residuals() {
  constexpr double kShare = 3e-3;
  constexpr double kShareOfOverlaps = 1e-4;
  constexpr double kLoosest = 1e-6;
  constexpr double kTightest = 1e-9;
  const FlushSubnormals flush;
  for (int pass = 0; pass < 3 && !has_residuals_; ++pass) {
    fill_at_random();
    std::vector<double> overlaps = locked_.overlaps(x_);
    if (exceeds(overlaps, kShareOfOverlaps / std::max(largest_locked_ / value_scale(), 1.0),
                std::min(tolerance_, kLoosest))) {
      locked_.project(x_);
      overlaps.clear();
    }
    if (deflated() == 0) pencil_.solve_penalty_rows(values_, x_);
    const std::vector<double> losses = with_directions(
        [&](auto& directions) { return directions.find_residuals(x_, values_, value_scale(), norms_); });
    has_residuals_ = true;
    if (pass == 2) break;
    const double least = std::exchange(has_newcomers_, false) ? 100 : std::clamp(tolerance_, kTightest, 1.0);
    if (exceeds(overlaps, kShareOfOverlaps, least)) has_residuals_ = false;
    if (!exceeds(losses, kShare, least)) continue;
    with_directions([](auto& directions) { directions.drop_step(); });
    replace_by_ritz_vectors(std::move(x_), size_);
    has_residuals_ = false;
  }
}

// The noise is no larger than the residuals, which therefore keep their precision when it is taken out again.
void SearchSpace::find_corrections(Corrector& corrector, RitzSpace kind) {
  const FlushSubnormals flush;
  std::vector<double> noise;
  if (kind != RitzSpace::kCoarseAndCorrected) {
    coarse_ = {};
    of_coarse_ = {};
  }
  if (kind == RitzSpace::kCorrections || kind == RitzSpace::kCorrectionsAndLast) {
    const double amplitude = std::exchange(perturbation_, 0) * value_scale();
    for (int c = 0; c < size_of(norms_) && amplitude > 0; ++c)
      noise.push_back(std::min(amplitude, norms_[c].residual / pencil_.mass_norm()));
  }
  // The values tell nothing of the modes that a deflation space hides.
  const bool may_shift = kind == RitzSpace::kCorrectionsAndLast && deflated() == 0;
  with_directions(
      [&](auto& directions) { directions.correct(noise, ++noise_streams_, values_, may_shift, corrector); });
}

bool SearchSpace::rayleigh_ritz_with_corrections(bool keeps_step) {
  const FlushSubnormals flush;
  return with_directions([&](auto& directions) {
    const int count = size_of(values_);
    const RitzTask task{x_.width(), count, count, keeps_step && count == size_ ? restart_size_ : 0,
                        directions.kRounding};
    for (;; directions.drop_step()) {
      const Gram gram = directions.project_with(x_);
      const std::optional<Dense> y = solve_projected(gram, task, [&] { directions.check_mass(gram, x_); });
      if (y) directions.update(gram, *y, keeps_step, x_);
      if (y || !directions.has_step()) return y.has_value();
    }
  });
}

// One cycle on A x = lambda B v from v is v minus one cycle from zero on its residual. With B's cycle, on
// B x = A v / lambda, the residual has another factor. From a value below the shift, a whole step would overshoot.
void SearchSpace::subtract_corrections(double shift) {
  std::vector<double> lengths(x_.width(), 1.0);
  for (int c = 0; c < size_of(values_); ++c) {
    if (pencil_.form().has_stiff_mass) {
      lengths[c] = values_[c] != 0 ? -1 / values_[c] : 1.0;
    } else if (values_[c] + kClearOfRounding * norms_[c].rounding < shift && shift < values_.back()) {
      lengths[c] = (values_.back() - shift) / (values_.back() - values_[c]);
    }
  }
  with_directions([&](auto& directions) { directions.subtract_from(x_, lengths); });
  release_work();
}

bool SearchSpace::rayleigh_ritz_with_coarse_space() {
  const FlushSubnormals flush;
  Residuals<Scalar> residuals{Block(x_.rows(), x_.rows(), size_), std::vector<double>(x_.width(), 1.0), is_exact_};
  const Gram gram = join(project_with_residuals(pencil_, x_, values_, coarse_, residuals, norms_), of_coarse_);
  const std::optional<Dense> y = solve_projected(gram, {x_.width(), size_of(values_), size_of(values_)}, [&] {
    pencil_.require_semidefinite_mass(gram.b, pencil_.mass_magnitudes(x_));
  });
  if (y) combine(x_, coarse_, *y, x_);
  return y.has_value();
}

void SearchSpace::lock(int count, int size) {
  const FlushSubnormals flush;
  with_directions([](auto& directions) { directions.release(); });
  has_residuals_ = false;
  size_ = size;
  for (int c = 0; c < count; ++c) largest_locked_ = std::max(largest_locked_, std::abs(values_[c]));
  if (count > 0) locked_.lock(x_.columns(0, count, pencil_.extent()), is_single());
  x_ = x_.columns(count, size, pencil_.extent());
  values_.erase(values_.begin(), values_.begin() + count);
  norms_.erase(norms_.begin(), norms_.begin() + count);
  with_directions([&](auto& directions) { directions.lock(count, size); });
  fill_from_supply();
  fill_from_restart_vectors();
  if (coarse_.panels() > 0) set_coarse_space(std::move(coarse_));
}

// They come from the block's own corrections, and so may be exact eigenvectors while further copies of a lower value
// are missing. So each starts as a random vector does, with a residual of the size of its value.
void SearchSpace::fill_from_restart_vectors() {
  const int first = size_of(values_);
  const int kept = with_directions([](auto& directions) { return directions.restart_vectors(); });
  const int count = std::min({size_ - first, kept, size_of(restart_values_)}) / kColumnGroup * kColumnGroup;
  if (count == 0 || first % kColumnGroup != 0) return;
  with_directions([&](auto& directions) { directions.move_restart_vectors(count, first, x_); });
  values_.insert(values_.end(), restart_values_.begin(), restart_values_.begin() + count);
  restart_values_.erase(restart_values_.begin(), restart_values_.begin() + count);
  std::vector<double> sizes(first, 0.0);
  sizes.resize(values_.size(), value_scale() / std::sqrt(static_cast<double>(pencil_.free_rows())));
  add_noise(pencil_.layout(), pencil_.rough_sizes(), sizes, ++noise_streams_, x_);
  has_newcomers_ = true;
}

void SearchSpace::unlock(int size) {
  release_work();
  size_ = size;
  largest_locked_ = 0;
  supply_ = {};
  replace_by_ritz_vectors(side_by_side(take_vectors(), pencil_.extent()), size);
}

std::vector<Block> SearchSpace::take_vectors() {
  std::vector<Block> blocks = locked_.unlock();
  blocks.push_back(std::exchange(x_, {}));
  return blocks;
}

}  // namespace gamblet
