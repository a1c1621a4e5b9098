// The multigrid cycle: Algorithm 2 of the paper, on a panel of vectors.
#pragma once

#include "multigrid/smoother.hpp"
#include "parallel/direct.hpp"

namespace gamblet {

// Entry is the precision of the matrices, and Value that of the vectors. All members are collective.
template <class Entry, class Value>
class Cycle {
 public:
  // Without a direct solver, the last stage is only smoothed. The stages and the solver must outlive this.
  Cycle(const std::vector<Stage<Entry>>& stages, const DirectSolver* coarsest, const CycleOptions& options);

  // Makes room for a cycle from the given level down, and gives that level's right-hand side and solution.
  void prepare(int level, int width);
  PanelOf<Value>& b(int level) { return work_[level].b; }
  PanelOf<Value>& x(int level) { return work_[level].x; }

  // One cycle from zero, or its adjoint. The hooks fill b and take x, in the stage's scaling.
  void run(int level, bool adjoint, const ChunkHooks& hooks);

 private:
  struct Work {
    std::unique_ptr<Smoother<Value>> smoother;
    PanelOf<Value> b;
    PanelOf<Value> x;
  };

  void descend(int level, bool from_zero, const ChunkHooks& hooks);
  void solve_directly(int level, const ChunkHooks& hooks);
  void restrict_residual(int level, bool swept_once_from_zero);
  void add_correction(int level);

  const std::vector<Stage<Entry>>& stages_;
  const DirectSolver* coarsest_;
  CycleOptions options_;
  bool adjoint_ = false;
  std::vector<Work> work_;
  PanelOf<Value> chunk_;
};

}  // namespace gamblet
