#include "multigrid/cycle.hpp"

#include "kernels/isa.hpp"
#include "kernels/tall.hpp"
#include "parallel/log.hpp"

namespace gamblet {

template <class Entry, class Value>
Cycle<Entry, Value>::Cycle(const std::vector<Stage<Entry>>& stages, const DirectSolver* coarsest,
                           const CycleOptions& options)
    : stages_(stages), coarsest_(coarsest), options_(options) {
  for (const Stage<Entry>& stage : stages)
    work_.push_back({make_smoother<Entry, Value>(options.smoother, stage), {}, {}});
}

template <class Entry, class Value>
void Cycle<Entry, Value>::run(int level, bool adjoint, RightSide<Value> b, PanelOf<Value>& x, const ChunkWork& load,
                              const ChunkWork& store, const Shifts& shifts) {
  const Timed timed(Event::kCycle);
  const FlushSubnormals flush;
  const int width = x.width();
  if (x.rows() < stages_[level].extent) x.reshape(stages_[level].extent, width);
  for (int k = level + 1; k < size_of(stages_); ++k)
    for (PanelOf<Value>* vectors : {&work_[k].b, &work_[k].x}) vectors->reshape(stages_[k].extent, width);
  chunk_.reshape(chunk_rows(width), width);
  adjoint_ = adjoint;
  shifting_.reset();
  if (const Masses* masses = shifts.masses)
    shifting_ = Shifting{{masses->finest, shifts.of_smoother}, {masses->lumped, shifts.of_correction}, masses->level};
  descend(level, true, b, x, load, store);
}

// A shifted cycle need not be symmetric. One sweep from zero leaves a cheap residual, and the last ones take the
// shift.
template <class Entry, class Value>
SmoothingSteps Cycle<Entry, Value>::steps_on(int level) const {
  if (options_.steps) return *options_.steps;
  if (stages_[level].has_long_rows) return {1, 1};
  return shifting_ ? SmoothingSteps{1, level == 0 ? 4 : 3} : kUsualSteps;
}

template <class Entry, class Value>
void Cycle<Entry, Value>::descend(int level, bool from_zero, RightSide<Value> b, PanelOf<Value>& x,
                                  const ChunkWork& load, const ChunkWork& store) {
  const int below = size_of(stages_) - 1 - level;
  if (below == 0 && coarsest_ != nullptr) return solve_directly(level, b, x, load, store);
  const Stage<Entry>& stage = stages_[level];
  Smoother<Value>& smoother = *work_[level].smoother;
  const int width = x.width();
  const SmoothingSteps steps = steps_on(level);
  const Smoothing before{steps[adjoint_ ? 1 : 0], from_zero, false};
  const Smoothing after{steps[adjoint_ ? 0 : 1], false, true};
  const double sweeps = before.steps + after.steps + (before.steps == 1 ? 0.0 : 0.5);
  log_multiply_adds(width * (sweeps * stage.entries + 2.0 * size_of(stage.weights)));
  if (below == 0) {
    smoother.smooth(before, b, x, {load, nullptr, nullptr, nullptr});
    return smoother.smooth(after, b, x, {nullptr, nullptr, store, nullptr});
  }

  Work& coarse = work_[level + 1];
  const CsrView<Entry> interpolation = stage.interpolation->local.view_with(stage.weights);
  const bool swept_once_from_zero = from_zero && before.steps == 1 && options_.smoother == SmootherKind::kGaussSeidel;
  const auto restrict_residual = [&](Rows rows) {
    Sparse<Entry, Value>::residual(stage.a, rows, width, swept_once_from_zero ? RightSide<Value>() : b, x.row(0),
                                   chunk_.row(0));
    Sparse<Entry, Value>::adjoint_add(interpolation, rows, width, chunk_.row(0), coarse.b.row(0));
  };
  const auto add_correction = [&](Rows rows) {
    Sparse<Entry, Value>::multiply_add(interpolation, rows, width, coarse.x.row(0), x.row(rows.begin));
  };
  coarse.b.clear();
  smoother.smooth(before, b, x, {load, nullptr, nullptr, restrict_residual});
  stage.interpolation->halo().accumulate(coarse.b.row(0), width);
  correct(level + 1);
  stage.interpolation->halo().update(coarse.x.row(0), width);
  if (level == 0 && shifting_) b.shift = &shifting_->of_smoother;
  smoother.smooth(after, b, x, {nullptr, add_correction, store, nullptr});
}

// Finds a coarse level's x from its b.
template <class Entry, class Value>
void Cycle<Entry, Value>::correct(int level) {
  auto& [smoother, b, x] = work_[level];
  descend(level, true, {b.row(0)}, x, nullptr, nullptr);
  if (level + 1 == size_of(stages_) && coarsest_ != nullptr) return;
  const bool is_shifted = shifting_ && level == shifting_->level;
  if (is_shifted)
    Sparse<Entry, Value>::right_side({0, stages_[level].owned}, x.width(),
                                     {b.row(0), nullptr, 1, &shifting_->of_correction}, x.row(0), b.row(0));
  for (int k = 1; k < std::max(options_.corrections, is_shifted ? 2 : 1); ++k)
    descend(level, false, {b.row(0)}, x, nullptr, nullptr);
}

template <class Entry, class Value>
void Cycle<Entry, Value>::solve_directly(int level, RightSide<Value> b, PanelOf<Value>& x, const ChunkWork& load,
                                         const ChunkWork& store) {
  const Stage<Entry>& stage = stages_[level];
  const int width = x.width();
  if (load) for_chunks(stage.owned, chunk_rows(width), load);
  Array<double> before(stage.owned);
  Array<double> after(stage.owned);
  for (int i = 0; i < stage.owned; ++i) {
    after[i] = 1 / stage.scale[i];
    before[i] = b.weight(i) * after[i];
  }
  Dense unscaled(stage.owned, width);
  scale_rows(stage.owned, width, 1.0, before.data(), b.data, unscaled.row(0));
  scale_rows(stage.owned, width, 1.0, after.data(), coarsest_->solve(std::move(unscaled)).row(0), x.row(0));
  if (store) for_chunks_backward(stage.owned, chunk_rows(width), store);
}

template class Cycle<Single, Single>;
template class Cycle<Single, Scalar>;
template class Cycle<Scalar, Scalar>;

}  // namespace gamblet
