// The gamblets' cycle as the corrector, for a pencil that need not be positive definite.
#pragma once

#include "eigen/corrector/corrector.hpp"
#include "eigen/reduction/problem.hpp"
#include "multigrid/build.hpp"
#include "multigrid/stiff_groups.hpp"

namespace gamblet {

// For K - shift B, where K is the preconditioning matrix. The problem must outlive it.
class CycleCorrector final : public Corrector {
 public:
  // Keeps the suggested shift if that makes the matrix positive definite, and otherwise finds one.
  CycleCorrector(const Eigenproblem& problem, std::shared_ptr<MultigridBuilder> builder, double suggested_shift);

  void apply(const Aim& aim, const Panel& r, Panel& w) override;
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override;
  Abilities abilities() const override {
    return {shift_,        is_of_a() || (!problem_.a() && !problem_.pencil().b().action),
            set_up_steps_, levels()->has_single_precision_matrices(),
            true,          builder_->factor_limit()};
  }
  std::string description() const override;
  Multigrid* levels() const override { return &builder_->multigrid(); }
  const DirectSolver* factor() const override {
    return is_exact_ && depth() == 1 ? levels()->direct_solver() : nullptr;
  }
  bool shift_to(double shift) override;
  bool strengthen(Stakes stakes) override;

 private:
  template <class T>
  void run(const Aim& aim, const PanelOf<T>& r, PanelOf<T>& w);
  // So that Ritz values tell which shifts are safe.
  bool is_of_a() const { return problem_.is_assembled() && problem_.preconditioning() == problem_.a(); }
  Shifts shifts_for(const Aim& aim);
  void find_shift(double suggested);
  [[noreturn]] void refuse() const;
  bool try_matrix(const SharedMatrix& k, double shift);
  void note_new_levels();

  const Eigenproblem& problem_;
  std::shared_ptr<MultigridBuilder> builder_;
  std::unique_ptr<StiffGroups> stiff_groups_;
  double shift_ = 0;
  bool is_exact_ = false;      // the matrix is A - shift B
  double lowest_ = kInfinity;  // of all Ritz values so far
  double set_up_steps_ = 0;
};

}  // namespace gamblet
