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

  // Makes room for a cycle from the given level down, and gives that level's solution.
  const PanelOf<Value>& prepare(int level, int width);

  // One cycle from zero, or its adjoint. `load` fills b and `store` takes the solution, as ChunkHooks has it, in the
  // stage's scaling.
  void run(int level, bool adjoint, const Value* b, const ChunkWork& load, const ChunkWork& store);

 private:
  struct Work {
    std::unique_ptr<Smoother<Value>> smoother;
    PanelOf<Value> b;  // unless the cycle starts here
    PanelOf<Value> x;
  };

  void descend(int level, bool from_zero, const Value* b, const ChunkWork& load, const ChunkWork& store);
  void solve_directly(int level, const Value* b, const ChunkWork& load, const ChunkWork& store);

  const std::vector<Stage<Entry>>& stages_;
  const DirectSolver* coarsest_;
  CycleOptions options_;
  bool adjoint_ = false;
  std::vector<Work> work_;
  PanelOf<Value> chunk_;
};

}  // namespace gamblet
