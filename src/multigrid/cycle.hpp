// The multigrid cycle: Algorithm 2 of the paper, on a panel of vectors.
#pragma once

#include "multigrid/masses.hpp"
#include "multigrid/smoother.hpp"
#include "parallel/direct.hpp"

namespace gamblet {

// Entry is the precision of the matrices, and Value that of the vectors. All members are collective.
template <class Entry, class Value>
class Cycle {
 public:
  // Without a direct solver, the last stage is only smoothed. The stages and the solver must outlive this.
  Cycle(const std::vector<Stage<Entry>>& stages, const DirectSolver* coarsest, const CycleOptions& options);

  // One cycle from zero on the given level and those below, or its adjoint, in the stage's scaling. x has the width of
  // b, and gets more rows if it lacks room for the ghosts. `load` and `store` are as ChunkHooks has them.
  void run(int level, bool adjoint, RightSide<Value> b, PanelOf<Value>& x, const ChunkWork& load,
           const ChunkWork& store, const Shifts& shifts = {});

 private:
  // The cycle's first level has the caller's vectors instead.
  struct Work {
    std::unique_ptr<Smoother<Value>> smoother;
    PanelOf<Value> b;
    PanelOf<Value> x;
  };

  struct Shifting {
    Shift<Value> of_smoother;
    Shift<Value> of_correction;
    int level;
  };

  SmoothingSteps steps_on(int level) const;
  void descend(int level, bool from_zero, RightSide<Value> b, PanelOf<Value>& x, const ChunkWork& load,
               const ChunkWork& store);
  void correct(int level);
  void solve_directly(int level, RightSide<Value> b, PanelOf<Value>& x, const ChunkWork& load, const ChunkWork& store);

  const std::vector<Stage<Entry>>& stages_;
  const DirectSolver* coarsest_;
  CycleOptions options_;
  bool adjoint_ = false;
  std::optional<Shifting> shifting_;
  std::vector<Work> work_;
  PanelOf<Value> chunk_;
};

}  // namespace gamblet
