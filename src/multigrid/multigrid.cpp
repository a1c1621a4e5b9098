#include "multigrid/multigrid.hpp"

#include <cmath>

#include "kernels/tall.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"
#include "transform/nodes.hpp"

namespace gamblet {
namespace {

// Rounding to single precision perturbs the cycle by about 6e-8 sqrt(condition) in the energy norm, since the coarse
// operators are formed in double precision. Up to this condition number that is below one part in a hundred.
constexpr double kSafeCondition = 1e10;

// A single vector needs no interleaving.
template <class Entry>
void apply_columns(Cycle<Entry, Scalar>& cycle, const Stage<Entry>& stage, int columns, ColumnMajor<const Scalar> b,
                   ColumnMajor<Scalar> x, bool adjoint, Copies<Scalar>& copies) {
  const int width = panel_width(columns);
  copies.x.reshape(stage.extent, width);
  const auto load = [&](Rows rows) {
    interleave(rows.size(), columns, &stage.scale[rows.begin], b.data + rows.begin, b.stride, copies.b.row(rows.begin),
               width);
  };
  const auto store = [&](Rows rows) {
    deinterleave(rows.size(), columns, &stage.scale[rows.begin], {copies.x.row(rows.begin), width}, x.data + rows.begin,
                 x.stride);
  };
  if (columns == 1) return cycle.run(0, adjoint, {b.data, stage.scale.data()}, copies.x, nullptr, store);
  copies.b.reshape(stage.owned, width);
  cycle.run(0, adjoint, {copies.b.row(0)}, copies.x, load, store);
}

// In the cycle's own precision, it works on the caller's vectors.
template <class Entry, class Value>
void apply_panel(Cycle<Entry, Value>& cycle, const Stage<Entry>& stage, int level, double size, const PanelOf<Value>& r,
                 PanelOf<Value>& w, const Shifts& shifts) {
  const auto store = [&](Rows rows) {
    scale_rows(rows.size(), w.width(), size, &stage.scale[rows.begin], w.row(rows.begin), w.row(rows.begin));
  };
  cycle.run(level, false, {r.row(0), stage.scale.data(), 1 / size}, w, nullptr, store, shifts);
}

void apply_rounded(Cycle<Single, Single>& cycle, const Stage<Single>& stage, int level, double size, const Panel& r,
                   Panel& w, const Shifts& shifts, Copies<Single>& copies) {
  const int width = w.width();
  copies.b.reshape(stage.owned, width);
  copies.x.reshape(stage.extent, width);
  const auto load = [&](Rows rows) {
    scale_rows(rows.size(), width, 1 / size, &stage.scale[rows.begin], r.row(rows.begin), copies.b.row(rows.begin));
  };
  const auto store = [&](Rows rows) {
    scale_rows(rows.size(), width, size, &stage.scale[rows.begin], copies.x.row(rows.begin), w.row(rows.begin));
  };
  cycle.run(level, false, {copies.b.row(0)}, copies.x, load, store, shifts);
}

// A package finds a better order, and sooner, where the pattern shows it the nodes.
std::unique_ptr<DirectSolver> factorize(const Level& level, const FactorOptions& options) {
  const Matrix& a = *level.a;
  std::optional<Csr> filled = level.node_start.empty() ? std::nullopt : with_filled_nodes(a.local, level.node_start);
  if (!filled) return std::make_unique<DirectSolver>(a, level.magnitudes, options);
  return std::make_unique<DirectSolver>(Matrix{a.rows, a.columns, std::move(*filled)}, level.magnitudes, options);
}

}  // namespace

Multigrid::Multigrid(Hierarchy hierarchy, const CycleOptions& options, std::optional<FactorOptions> factor,
                     bool is_general, bool releases_early)
    : hierarchy_(std::make_shared<Hierarchy>(std::move(hierarchy))),
      options_(options),
      factor_(std::move(factor)),
      is_general_(is_general) {
  if (factor_) {
    factor_->is_general = is_general;
    coarsest_ = factorize(hierarchy_->coarsest(), *factor_);
    if (hierarchy_->depth() > 1) round_factor();
  }
  const Timed timed(Event::kSmoothers);
  condition_ = estimate_condition();
  const auto on_copied = [&](int level) {
    if (releases_early) release_operator(level);
  };
  // An exact solver by itself has nothing to gain from single precision.
  if (condition_ < kSafeCondition && (hierarchy_->depth() > 1 || !coarsest_ || coarsest_->can_round())) {
    single_stages_ = make_stages<Single>(*hierarchy_, !coarsest_, on_copied);
    mixed_ = std::make_unique<Cycle<Single, Scalar>>(single_stages_, coarsest_.get(), options_);
  } else {
    double_stages_ = make_stages<Scalar>(*hierarchy_, !coarsest_, on_copied);
    precise_ = std::make_unique<Cycle<Scalar, Scalar>>(double_stages_, coarsest_.get(), options_);
  }
}

// Of the matrix scaled by its diagonal. Its soft modes are coarse basis functions, whose energy is far below their
// magnitude, and the soft modes of the coarsest level.
double Multigrid::estimate_condition() const {
  double condition = 1;
  for (int k = 0; k < hierarchy_->depth(); ++k) {
    const Level& level = (*hierarchy_)[k];
    for (int i = 0; i < level.a->owned() && k > 0; ++i)
      condition = std::max(condition, level.magnitudes[i] / level.diagonal[i]);
  }
  if (coarsest_) condition = std::max(condition, coarsest_->condition());
  return global_max(hierarchy_->coarsest().a->comm(), condition);
}

Multigrid& Multigrid::for_adjoint() {
  if (!is_general_) return *this;
  if (!of_adjoint_) {
    std::vector<SharedMatrix> interpolations(hierarchy_->depth() - 1);
    for (int k = 0; k < size_of(interpolations); ++k) interpolations[k] = (*hierarchy_)[k].transfer.interpolation;
    of_adjoint_ = std::make_unique<Multigrid>(Hierarchy(share(adjoint(*(*hierarchy_)[0].a)), interpolations), options_,
                                              factor_, true);
  }
  return *of_adjoint_;
}

void Multigrid::apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool adjoint) {
  Multigrid& own = adjoint ? for_adjoint() : *this;
  for_chunks(columns, kWidestPanel, [&](Rows some) {
    const ColumnMajor<const Scalar> from{b.data + some.begin * b.stride, b.stride};
    const ColumnMajor<Scalar> to{x.data + some.begin * x.stride, x.stride};
    own.mixed_ ? apply_columns(*own.mixed_, own.single_stages_[0], some.size(), from, to, adjoint, copies_)
               : apply_columns(*own.precise_, own.double_stages_[0], some.size(), from, to, adjoint, copies_);
  });
}

const Masses& Multigrid::masses(const Matrix* b) {
  if (!masses_) masses_ = find_masses(*hierarchy_, b, options_.corrections > 1);
  return *masses_;
}

Cycle<Single, Single>& Multigrid::rough() {
  if (!rough_) rough_ = std::make_unique<Cycle<Single, Single>>(single_stages_, coarsest_.get(), options_);
  return *rough_;
}

void Multigrid::apply_roughly(int level, double size, const Panel& r, Panel& w, const Shifts& shifts) {
  precise_ ? apply_panel(*precise_, double_stages_[level], level, size, r, w, shifts)
           : apply_rounded(rough(), single_stages_[level], level, size, r, w, shifts, rounded_);
}

void Multigrid::apply_roughly(int level, double size, const PanelOf<Single>& r, PanelOf<Single>& w,
                              const Shifts& shifts) {
  rounded_ = {};
  apply_panel(rough(), single_stages_.at(level), level, size, r, w, shifts);
}

// The other smoothers study the operators, each time that a cycle is made.
void Multigrid::release_operator(int level) {
  if (options_.smoother == SmootherKind::kGaussSeidel) hierarchy_->release_operator(level);
}

// A hierarchy that is shared is being kept for reuse.
void Multigrid::release_operators() {
  if (hierarchy_.use_count() > 1) return;
  for (int level = 0; level < hierarchy_->depth(); ++level) release_operator(level);
}

void Multigrid::round_factor() {
  if (coarsest_) coarsest_->round_to_single();
}

void Multigrid::release_work() {
  rough_.reset();
  rounded_ = {};
}

}  // namespace gamblet
