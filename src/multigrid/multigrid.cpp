#include "multigrid/multigrid.hpp"

#include <cmath>
#include <cstring>

#include "kernels/tall.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"
#include "transform/nodes.hpp"

namespace gamblet {
namespace {

// Rounding to single precision perturbs the cycle by about 6e-8 sqrt(condition) in the energy norm, since the coarse
// operators are formed in double precision. Up to this condition number that is below one part in a hundred.
constexpr double kSafeCondition = 1e10;

template <class Entry>
void apply_columns(Cycle<Entry, Scalar>& cycle, const Stage<Entry>& stage, int columns, ColumnMajor<const Scalar> b,
                   ColumnMajor<Scalar> x, bool adjoint, Panel& loads) {
  const int width = panel_width(columns);
  const Panel& solution = cycle.prepare(0, width);
  loads.reshape(stage.owned, width);
  const auto load = [&](Rows rows) {
    interleave(rows.size(), columns, &stage.scale[rows.begin], b.data + rows.begin, b.stride, loads.row(rows.begin),
               width);
  };
  const auto store = [&](Rows rows) {
    deinterleave(rows.size(), columns, &stage.scale[rows.begin], {solution.row(rows.begin), width}, x.data + rows.begin,
                 x.stride);
  };
  cycle.run(0, adjoint, loads.row(0), load, store);
}

// The scaled right-hand side takes the place of w, or of its first half. Loads go up and stores go down, so
// neither overwrites what is still needed.
template <class Entry, class Value, class T>
void apply_panel(Cycle<Entry, Value>& cycle, const Stage<Entry>& stage, int level, double size, const PanelOf<T>& r,
                 PanelOf<T>& w) {
  const int width = w.width();
  const PanelOf<Value>& solution = cycle.prepare(level, width);
  auto* b = reinterpret_cast<Value*>(w.row(0));
  PanelOf<Value> scaled(chunk_rows(width), width);
  const auto load = [&](Rows rows) {
    scale_rows(rows.size(), width, 1 / size, &stage.scale[rows.begin], r.row(rows.begin), scaled.row(0));
    std::memcpy(static_cast<void*>(b + at(rows.begin, width)), scaled.row(0), at(rows.size(), width) * sizeof(Value));
  };
  const auto store = [&](Rows rows) {
    scale_rows(rows.size(), width, size, &stage.scale[rows.begin], solution.row(rows.begin), w.row(rows.begin));
  };
  cycle.run(level, false, b, load, store);
}

// A package finds a better order, and sooner, where the pattern shows it the nodes.
std::unique_ptr<DirectSolver> factorize(const Level& level, const FactorOptions& options) {
  const Matrix& a = *level.a;
  std::optional<Csr> filled = level.node_start.empty() ? std::nullopt : with_filled_nodes(a.local, level.node_start);
  if (!filled) return std::make_unique<DirectSolver>(a, level.magnitudes, options);
  return std::make_unique<DirectSolver>(Matrix{a.rows, a.columns, std::move(*filled)}, level.magnitudes, options);
}

}  // namespace

Multigrid::Multigrid(std::shared_ptr<const Hierarchy> hierarchy, const CycleOptions& options,
                     std::optional<FactorOptions> factor, bool is_general)
    : hierarchy_(std::move(hierarchy)), options_(options), factor_(std::move(factor)), is_general_(is_general) {
  if (factor_) {
    factor_->is_general = is_general;
    coarsest_ = factorize(hierarchy_->coarsest(), *factor_);
  }
  const Timed timed(Event::kSmoothers);
  condition_ = estimate_condition();
  // A direct solver by itself has nothing to gain from single precision.
  if (condition_ < kSafeCondition && (hierarchy_->depth() > 1 || !coarsest_)) {
    single_stages_ = make_stages<Single>(*hierarchy_, !coarsest_);
    mixed_ = std::make_unique<Cycle<Single, Scalar>>(single_stages_, coarsest_.get(), options_);
  } else {
    double_stages_ = make_stages<Scalar>(*hierarchy_, !coarsest_);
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
    of_adjoint_ = std::make_unique<Multigrid>(
        std::make_shared<const Hierarchy>(share(adjoint(*(*hierarchy_)[0].a)), interpolations), options_, factor_,
        true);
  }
  return *of_adjoint_;
}

void Multigrid::apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool adjoint) {
  Multigrid& own = adjoint ? for_adjoint() : *this;
  for_chunks(columns, kWidestPanel, [&](Rows some) {
    const ColumnMajor<const Scalar> from{b.data + some.begin * b.stride, b.stride};
    const ColumnMajor<Scalar> to{x.data + some.begin * x.stride, x.stride};
    own.mixed_ ? apply_columns(*own.mixed_, own.single_stages_[0], some.size(), from, to, adjoint, loads_)
               : apply_columns(*own.precise_, own.double_stages_[0], some.size(), from, to, adjoint, loads_);
  });
}

template <class T>
void Multigrid::apply_roughly(int level, double size, const PanelOf<T>& r, PanelOf<T>& w) {
  if constexpr (std::is_same_v<T, Scalar>) {
    if (precise_) return apply_panel(*precise_, double_stages_[level], level, size, r, w);
  }
  if (!rough_) rough_ = std::make_unique<Cycle<Single, Single>>(single_stages_, coarsest_.get(), options_);
  apply_panel(*rough_, single_stages_.at(level), level, size, r, w);
}

template void Multigrid::apply_roughly(int, double, const Panel&, Panel&);
template void Multigrid::apply_roughly(int, double, const PanelOf<Single>&, PanelOf<Single>&);

}  // namespace gamblet
