#include "multigrid/cycle.hpp"

#include "kernels/isa.hpp"
#include "kernels/tall.hpp"
#include "parallel/log.hpp"

namespace gamblet {

template <class Entry, class Value>
Cycle<Entry, Value>::Cycle(const std::vector<Stage<Entry>>& stages, const DirectSolver* coarsest,
                           const CycleOptions& options)
    : stages_(stages), coarsest_(coarsest), options_(options) {
  for (const Stage<Entry>& stage : stages) work_.push_back({make_smoother<Entry, Value>(options.smoother, stage), {}, {}});
}

template <class Entry, class Value>
void Cycle<Entry, Value>::prepare(int level, int width) {
  for (int k = level; k < size_of(stages_); ++k) {
    work_[k].b.reshape(stages_[k].extent, width);
    work_[k].x.reshape(stages_[k].extent, width);
  }
  chunk_.reshape(chunk_rows(width), width);
}

template <class Entry, class Value>
void Cycle<Entry, Value>::run(int level, bool adjoint, const ChunkHooks& hooks) {
  const Timed timed(Event::kCycle);
  const FlushSubnormals flush;
  adjoint_ = adjoint;
  descend(level, true, hooks);
}

template <class Entry, class Value>
void Cycle<Entry, Value>::descend(int level, bool from_zero, const ChunkHooks& hooks) {
  const int below = size_of(stages_) - 1 - level;
  if (below == 0 && coarsest_ != nullptr) return solve_directly(level, hooks);
  Work& work = work_[level];
  const int before = adjoint_ ? options_.steps_after : options_.steps_before;
  const int after = adjoint_ ? options_.steps_before : options_.steps_after;

  work.smoother->smooth({before, from_zero, false}, work.b, work.x, {hooks.before, nullptr});
  if (below > 0) {
    restrict_residual(level, from_zero && before == 1 && options_.smoother == SmootherKind::kGaussSeidel);
    const int corrections = below == 1 && coarsest_ != nullptr ? 1 : options_.corrections;
    for (int k = 0; k < corrections; ++k) descend(level + 1, k == 0, {});
    add_correction(level);
  }
  work.smoother->smooth({after, false, true}, work.b, work.x, {nullptr, hooks.after});

  const Stage<Entry>& stage = stages_[level];
  const double sweeps = before + after + (before == 1 ? 0.0 : 0.5);
  log_multiply_adds(work.x.width() * (sweeps * stage.source->local.entries() + 2.0 * stage.interpolation.entries()));
}

template <class Entry, class Value>
void Cycle<Entry, Value>::solve_directly(int level, const ChunkHooks& hooks) {
  const Stage<Entry>& stage = stages_[level];
  Work& work = work_[level];
  const int width = work.b.width();
  if (hooks.before) for_chunks(stage.owned, chunk_rows(width), hooks.before);
  Array<double> unscale(stage.owned);
  for (int i = 0; i < stage.owned; ++i) unscale[i] = 1 / stage.scale[i];
  Dense b(stage.owned, width);
  scale_rows(stage.owned, width, 1.0, unscale.data(), work.b.row(0), b.row(0));
  scale_rows(stage.owned, width, 1.0, unscale.data(), coarsest_->solve(b).row(0), work.x.row(0));
  if (hooks.after) for_chunks(stage.owned, chunk_rows(width), hooks.after);
}

template <class Entry, class Value>
void Cycle<Entry, Value>::restrict_residual(int level, bool swept_once_from_zero) {
  const Stage<Entry>& stage = stages_[level];
  Work& work = work_[level];
  PanelOf<Value>& coarse = work_[level + 1].b;
  const int width = coarse.width();
  const Value* b = swept_once_from_zero ? nullptr : work.b.row(0);
  stage.source->halo().update(work.x.row(0), width);
  coarse.clear();
  for_chunks(stage.owned, chunk_rows(width), [&](Rows rows) {
    Sparse<Entry, Value>::residual(stage.a, rows, width, b, work.x.row(0), chunk_.row(0));
    Sparse<Entry, Value>::adjoint_add(stage.interpolation, rows, width, chunk_.row(0), coarse.row(0));
  });
  stage.coarse_halo->accumulate(coarse.row(0), width);
}

template <class Entry, class Value>
void Cycle<Entry, Value>::add_correction(int level) {
  const Stage<Entry>& stage = stages_[level];
  PanelOf<Value>& coarse = work_[level + 1].x;
  stage.coarse_halo->update(coarse.row(0), coarse.width());
  Sparse<Entry, Value>::multiply_add(stage.interpolation, {0, stage.owned}, coarse.width(), coarse.row(0),
                                     work_[level].x.row(0));
}

template class Cycle<Single, Single>;
template class Cycle<Single, Scalar>;
template class Cycle<Scalar, Scalar>;

}  // namespace gamblet
