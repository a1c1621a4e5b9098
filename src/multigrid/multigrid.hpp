// A hierarchy with its cycle, in the cheapest precision that is safe.
#pragma once

#include "multigrid/cycle.hpp"

namespace gamblet {

// Vectors one after another, as PETSc stores them.
template <class T>
struct ColumnMajor {
  T* data;
  std::ptrdiff_t stride;
};

// Of vectors that a cycle cannot take as they are.
template <class Value>
struct Copies {
  PanelOf<Value> b;
  PanelOf<Value> x;
};

// All members that apply the cycle are collective.
class Multigrid {
 public:
  // Without factor options, the coarsest level is only smoothed. Releasing each operator early lowers the peak.
  Multigrid(Hierarchy hierarchy, const CycleOptions& options, std::optional<FactorOptions> factor,
            bool is_general = false, bool releases_early = false);
  Multigrid(const Multigrid&) = delete;
  Multigrid& operator=(const Multigrid&) = delete;

  const Hierarchy& hierarchy() const { return *hierarchy_; }
  std::shared_ptr<const Hierarchy> shared_hierarchy() const { return hierarchy_; }
  const DirectSolver* direct_solver() const { return coarsest_.get(); }
  bool has_single_precision_matrices() const { return !single_stages_.empty(); }
  // An estimate for the matrix scaled by its diagonal, with null modes left out.
  double condition() const { return condition_; }
  bool is_singular() const { return hierarchy_->has_null_diagonal() || (coarsest_ && coarsest_->is_singular()); }

  // x = cycle(b) on the finest level; x may be b. The vectors stay in double precision, so that this is a linear
  // operator, which GMRES relies on.
  void apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool adjoint = false);

  // The same on panels, from any level down, with single-precision vectors where that is safe. `size` is about the
  // largest norm that a column can have once its rows are divided by the square root of the diagonal.
  // w must not be r. They may be in single precision only if the matrices are.
  void apply_roughly(int level, double size, const Panel& r, Panel& w, const Shifts& shifts = {});
  void apply_roughly(int level, double size, const PanelOf<Single>& r, PanelOf<Single>& w, const Shifts& shifts = {});
  // See find_masses(). They are found once.
  const Masses& masses(const Matrix* b);

  // That of the finest level keeps double precision until this is called.
  void round_factor();
  // Frees the coarse operators that the cycle has its own copies of.
  void release_operators();
  // Frees the finest one too, after which only apply() is left.
  void release_finest_operator() { hierarchy_->release_finest_operator(); }
  // Frees the work space of apply_roughly().
  void release_work();

 private:
  double estimate_condition() const;
  void release_operator(int level);
  Multigrid& for_adjoint();
  Cycle<Single, Single>& rough();

  std::shared_ptr<Hierarchy> hierarchy_;
  CycleOptions options_;
  std::optional<FactorOptions> factor_;
  bool is_general_;
  std::unique_ptr<Multigrid> of_adjoint_;  // of a general matrix, once it is needed
  std::unique_ptr<DirectSolver> coarsest_;
  double condition_ = 1;
  std::optional<Masses> masses_;
  Copies<Scalar> copies_;
  Copies<Single> rounded_;
  std::vector<Stage<Single>> single_stages_;
  std::vector<Stage<Scalar>> double_stages_;
  std::unique_ptr<Cycle<Single, Single>> rough_;
  std::unique_ptr<Cycle<Single, Scalar>> mixed_;
  std::unique_ptr<Cycle<Scalar, Scalar>> precise_;
};

}  // namespace gamblet
