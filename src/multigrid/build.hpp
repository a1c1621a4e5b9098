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
  MultigridBuilder(const MultigridOptions& options, Given given, Usage usage, Needs needs);

  // Before the first build. It may store zeros in the matrix.
  void study(Matrix& a);

  void prefer(Preference preference) { planner_.prefer(preference); }
  // After the study, from the builder for the matrix before.
  void remember(const MultigridBuilder& earlier);

  // After a failure the multigrid is as it was. If it releases its operators, deepening forms them again.
  void build(const SharedMatrix& a, bool releases_early = false);
  // Instead of study(): returns whether a build would keep the cells and patterns of the last one.
  bool adapt_for_reuse(Matrix& a) const;
  // Whether there are cells to reuse, made for the pattern of this matrix.
  bool can_reuse_for(const Matrix& a) const;
  // Of a Krylov solve. Too many make the next build start afresh.
  void note_iterations(double count);
  // Once built: whether the multigrid is that of this matrix up to rounding, and may be kept.
  bool is_built_for(const Matrix& a) const;
  // If the coarse operators are released, frees the matrix as well. It can then be applied, but not reused, deepened or
  // queried.
  void keep_only_cycle();
  // Frees all but what can be reused.
  void release() { multigrid_.reset(); }
  // Factorizes a finer level, if that would cost less than it saves.
  bool deepen(Stakes stakes);
  // For a Krylov solver, whose preconditioner must not change under way: tries a few steps now, and deepens if they are
  // slow.
  void test_and_deepen();

  bool is_built() const { return multigrid_ != nullptr; }
  bool has_only_cycle() const { return is_built() && !multigrid_->hierarchy()[0].a; }
  Multigrid& multigrid() const { return *multigrid_; }
  const CycleOptions& cycle() const { return options_.cycle; }
  bool is_general() const { return options_.transform.is_general; }
  bool looks_hard() const { return unknowns_.looks_hard; }
  bool has_nodes() const { return unknowns_.keeps_nodes || !unknowns_.joint_start.empty(); }
  bool keeps_nodes() const { return unknowns_.keeps_nodes; }
  std::optional<double> factor_limit() const { return options_.depth.factor_bytes; }
  // Only Gauss-Seidel's sweeps can take a shift.
  bool may_shift() const { return !needs_.all_levels && options_.cycle.smoother == SmootherKind::kGaussSeidel; }
  const Bottom& bottom() const { return planner_.bottom(); }
  // What a new build would cost, in steps.
  double set_up_steps() const { return planner_.set_up_steps(multigrid_->hierarchy()); }

 private:
  bool is_direct() const { return bottom().level == 0 && bottom().factor; }
  std::unique_ptr<Multigrid> build_afresh(DepthPlanner& planner, const SharedMatrix& a, bool releases_early);
  void test_general();
  bool is_reusing_unasked() const;
  void adopt(std::unique_ptr<Multigrid> multigrid);

  MultigridOptions options_;
  Needs needs_;
  Given given_;
  Unknowns unknowns_;
  DepthPlanner planner_;
  bool is_for_krylov_;
  LevelSize studied_;
  std::unique_ptr<Multigrid> multigrid_;
  std::shared_ptr<const Hierarchy> reusable_;
  double iterations_when_new_ = 0;
};

}  // namespace gamblet
