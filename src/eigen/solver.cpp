#include "eigen/solver.hpp"

#include <cmath>

namespace gamblet {
namespace {

// The widest working block, unless the guard vectors ask for more. Further pairs come in as the first are locked.
constexpr int kWindow = 48;
// After this many steps on one block, the hierarchy has shown that it does not suit the matrix.
constexpr int kSlowSteps = 50;
// How much of every other mode is stirred into each vector, once, on the finest level.
constexpr double kStirredShare = 1e-3;

int round_up(int n, int multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

bool is_dense_best(PetscInt dimension, int wanted) {
  const auto n = static_cast<double>(dimension);
  return n <= 200 || wanted >= (n <= 2000 ? n / 8 : n / 2);
}

// The number of pairs that the solver finds in all, guards included.
int total_size(const EigenOptions& options, int wanted) {
  if (options.guards != kDecide) return wanted + options.guards;
  return round_up(wanted + std::clamp(wanted / 4, 3, kWidestPanel), kColumnGroup);
}

int window(const EigenOptions& options) {
  return std::max(kWindow, round_up(options.guards, kWidestPanel) + kWidestPanel);
}

}  // namespace

Eigensolver::Eigensolver(const Pencil& pencil, const EigenOptions& options, Request request, Acceleration acceleration)
    : pencil_(pencil),
      options_(options),
      request_(std::move(request)),
      acceleration_(std::move(acceleration)),
      constraints_(pencil, request_.deflation),
      dimension_(pencil.free_rows() - constraints_.deflated()),
      dense_(is_dense_best(dimension_, request_.wanted)),
      subspace_(pencil, constraints_,
                static_cast<int>(
                    std::min<PetscInt>(total_size(options, request_.wanted), dense_ ? dimension_ : window(options)))),
      convergence_(pencil, request_.tolerance, request_.estimate) {}

bool Eigensolver::start() {
  if (dense_) {
    progress_.steps = 1;
    return dimension_ == 0 || subspace_.solve_densely();
  }
  if (acceleration_.start) acceleration_.start(std::min(request_.wanted, subspace_.size()), subspace_);
  const Dense initial = std::exchange(request_.initial, {});
  const bool has_start = std::any_of(initial.row(0), initial.row(initial.rows()), [](Scalar x) { return x != 0.0; });
  return !on_any_rank(pencil_.comm(), has_start) || subspace_.absorb(initial);
}

bool Eigensolver::solve() {
  const bool finished = start() && iterate();
  subspace_.release_work();
  return finished;
}

bool Eigensolver::iterate() {
  bool stirred = dense_;
  while (true) {
    subspace_.measure();
    convergence_.judge(subspace_, still_wanted());
    take_stock();
    if (progress_.steps > 0 && request_.should_stop(progress_, is_premature())) return true;
    if (convergence_.has_stalled() || (dense_ && convergence_.converged() == size_of(subspace_.values()))) return false;
    if (lock_if_due()) {
      subspace_.measure();
      stirred = stirred && size_of(subspace_.values()) == subspace_.size();
    }
    const RitzSpace space = ritz_space(options_, progress_.steps);
    if (space != RitzSpace::kCoarseAndCorrected && !std::exchange(stirred, true)) subspace_.stir(kStirredShare);
    shift_if_clustered();
    if (space == RitzSpace::kCorrectionsAndLast && ++steps_since_lock_ == kSlowSteps &&
        acceleration_.try_direct_solver) {
      // A sparse factorization would not notice a shift that is too high.
      if (acceleration_.try_direct_solver()) acceleration_.try_shift = nullptr;
    }
    const bool polish =
        space != RitzSpace::kCoarseAndCorrected && acceleration_.is_near_inverse && convergence_.needs_polishing();
    if (!subspace_.step(polish ? RitzSpace::kCorrected : space, acceleration_.precondition)) return false;
    ++progress_.steps;
  }
}

// A lone pair is known to be among the lowest once a higher pair has converged, or no other is left.
void Eigensolver::take_stock() {
  std::vector<double> values = locked_values_;
  std::vector<double> errors = locked_errors_;
  const int converged = size_of(values) + convergence_.converged();
  for (int c = 0; c < size_of(subspace_.values()); ++c) {
    values.push_back(subspace_.values()[c]);
    errors.push_back(convergence_.error(c));
  }
  const bool exhausted =
      dense_ && converged == size_of(values) && (converged == dimension_ || converged < subspace_.size());

  const std::vector<LonePair>& lone = request_.lone_pairs;
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.begin() + converged, [&](int x, int y) { return values[x] < values[y]; });
  progress_ = {progress_.steps, 0, {}, {}};
  sources_.clear();
  for (int c = 0, l = 0; c < size_of(order) || l < size_of(lone);) {
    const bool take_lone = l < size_of(lone) && (c == size_of(order) || lone[l].value <= values[order[c]]);
    progress_.converged += c < converged || exhausted ? 1 : 0;
    progress_.values.push_back(take_lone ? lone[l].value : values[order[c]]);
    progress_.errors.push_back(take_lone ? 0.0 : errors[order[c]]);
    sources_.push_back(take_lone ? -1 - l++ : order[c++]);
  }
}

// While the first guard vector is far from any eigenvector, it may yet sink below the converged pairs. That matters
// when those came from the user.
bool Eigensolver::is_premature() const {
  constexpr double kSettled = 0.05;
  const int guard = still_wanted();
  if (dense_ || guard < 0 || guard >= size_of(subspace_.values()) || convergence_.converged() != guard) return false;
  const Norms& norms = subspace_.norms()[guard];
  const double scale = std::max(-subspace_.values().front(), subspace_.values().back());
  return norms.residual > kSettled * scale * norms.bx && !convergence_.is_at_rounding_error(guard);
}

// Whether the last wanted pair is so close to the end of the block that more guard vectors would pay.
bool Eigensolver::has_narrow_gap() const {
  constexpr double kNarrow = 0.06;
  const std::vector<double>& values = subspace_.values();
  const int last = std::min(still_wanted(), size_of(values)) - 1;
  return options_.guards == kDecide && values.back() - values[last] < kNarrow * (values.back() - acceleration_.shift);
}

bool Eigensolver::lock_if_due() {
  if (dense_ || (options_.variant == Variant::kPlain && still_wanted() <= subspace_.size())) return false;
  const int lockable = std::min(convergence_.converged(kLockingShare), still_wanted() - 1);
  const int count = lockable >= kWidestPanel || subspace_.size() > 2 * kWidestPanel ? kWidestPanel : kColumnGroup;
  if (lockable < count) return false;
  // Locking costs about one step, which it would not win back just before the end.
  const int last = still_wanted() - 1;
  if (last < size_of(subspace_.values()) && convergence_.error(last) < 30 * request_.tolerance) return false;
  const int kept = subspace_.size() - (has_narrow_gap() ? 0 : count);
  for (int c = 0; c < count; ++c) {
    locked_values_.push_back(subspace_.values()[c]);
    locked_errors_.push_back(convergence_.error(c));
  }
  const int needed = std::min(total_size(options_, request_.wanted) - size_of(locked_values_), window(options_));
  subspace_.lock(count, std::max(needed, kept));
  convergence_.restart();
  steps_since_lock_ = 0;
  return true;
}

// The rate of convergence depends on the gaps relative to the distance from the preconditioner's shift. Where the
// block is a narrow cluster far from it, a new set-up just below the cluster pays for itself.
void Eigensolver::shift_if_clustered() {
  const std::vector<double>& values = subspace_.values();
  if (!acceleration_.try_shift || options_.variant != Variant::kAccelerated || dense_ || shifts_tried_ >= 3 ||
      !locked_values_.empty() || size_of(values) < std::max(subspace_.size(), 2))
    return;
  const double fall = std::exchange(last_lowest_, values.front()) - values.front();
  const double spread = values.back() - values.front();
  const double margin = std::max(0.3 * spread, 5 * fall);
  const double distance = values.front() - acceleration_.shift;
  if (distance < 2.5 * (spread + margin) || margin < 1e-8 * distance ||
      convergence_.error(0) < 100 * request_.tolerance)
    return;
  ++shifts_tried_;
  if (acceleration_.try_shift(values.front() - margin)) acceleration_.shift = values.front() - margin;
}

void Eigensolver::copy_vectors(int count, ColumnMajor<Scalar> target) const {
  std::vector<std::pair<const Block*, int>> places;
  for (const Block& block : constraints_.locked())
    for (int c = 0; c < block.width(); ++c) places.emplace_back(&block, c);
  for (int c = 0; c < subspace_.size(); ++c) places.emplace_back(&subspace_.vectors(), c);
  for_chunks(pencil_.rows(), kBlockChunk, [&](Rows rows) {
    for (int c = 0; c < count; ++c) {
      Scalar* column = target.data + c * target.stride;
      if (sources_[c] >= 0) {
        const auto [block, place] = places[sources_[c]];
        for (int i = rows.begin; i < rows.end; ++i) column[i] = (*block)(i, place);
      } else {
        const LonePair& lone = request_.lone_pairs[-1 - sources_[c]];
        for (int i = rows.begin; i < rows.end; ++i)
          column[i] = lone.row == pencil_.layout().first() + i ? lone.entry : 0.0;
      }
    }
  });
}

}  // namespace gamblet
