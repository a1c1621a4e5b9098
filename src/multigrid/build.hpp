// From a matrix to its multigrid.
#pragma once

#include "multigrid/depth.hpp"
#include "multigrid/multigrid.hpp"

namespace gamblet {

struct MultigridOptions {
  TransformOptions transform;
  CycleOptions cycle;
  DepthOptions depth;
};

// Holds the multigrid of the latest of some matrices on the same unknowns. All members but the accessors are
// collective, and those that build throw NotPositiveDefinite where a matrix shows it.
class MultigridBuilder {
 public:
  MultigridBuilder(const MultigridOptions& options, Unknowns unknowns, bool smooth_is_given, Usage usage);

  // After a failure the multigrid is as it was.
  void build(const SharedMatrix& a);
  // Whether the next build would keep the cells and patterns of the last one.
  bool can_reuse_for(const Matrix& a) const;
  // Frees all but what can be reused.
  void release() { multigrid_.reset(); }
  // Factorizes a finer level, if that would cost less than this many steps.
  bool deepen(double steps_at_stake);

  bool is_built() const { return multigrid_ != nullptr; }
  Multigrid& multigrid() const { return *multigrid_; }
  const Bottom& bottom() const { return planner_.bottom(); }
  // What a new build would cost, in steps.
  double set_up_steps() const { return planner_.set_up_steps(multigrid_->hierarchy()); }
  // All levels down to the coarse size, wherever the cycle ends.
  std::shared_ptr<const Hierarchy> full_hierarchy() const;

 private:
  void check_smooth_vectors(const SharedMatrix& a);
  void adopt(std::unique_ptr<Multigrid> multigrid);

  MultigridOptions options_;
  Unknowns unknowns_;
  bool smooth_is_known_;
  DepthPlanner planner_;
  std::unique_ptr<Multigrid> multigrid_;
  std::shared_ptr<const Hierarchy> reusable_;
};

}  // namespace gamblet
