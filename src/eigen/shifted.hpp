// Gamblets as the eigensolver's preconditioner, for a pencil that need not be positive definite.
#pragma once

#include "eigen/preconditioner.hpp"
#include "eigen/problem.hpp"
#include "multigrid/build.hpp"

namespace gamblet {

// The multigrid for K - shift B, where K is the preconditioning matrix.
class ShiftedMultigrid final : public Preconditioner {
 public:
  // Keeps the suggested shift if that makes the matrix positive definite, and otherwise finds one.
  ShiftedMultigrid(const Eigenproblem& problem, std::shared_ptr<MultigridBuilder> builder, double suggested_shift);

  void apply(const Aim& aim, const Panel& r, Panel& w) override {
    levels()->apply_roughly(0, aim.size, r, w, shifts_for(aim));
  }
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override {
    levels()->apply_roughly(0, aim.size, r, w, shifts_for(aim));
  }
  Abilities abilities() const override {
    return {shift_, is_of_a_, set_up_steps_, levels()->has_single_precision_matrices(), true};
  }
  Multigrid* levels() const override { return &builder_->multigrid(); }
  bool shift_to(double shift) override;
  bool strengthen(Stakes stakes) override;

 private:
  bool leans() const;
  Shifts shifts_for(const Aim& aim);
  void find_shift(double suggested);
  [[noreturn]] void refuse() const;
  bool try_matrix(const SharedMatrix& k, double shift);

  Translation translation_;
  SharedMatrix k_;
  SharedMatrix b_;
  bool is_of_a_;  // so that Ritz values tell which shifts are safe
  double typical_value_;
  std::shared_ptr<MultigridBuilder> builder_;
  double shift_ = 0;
  double lowest_ = kInfinity;  // of all Ritz values so far
  double set_up_steps_ = 0;
};

}  // namespace gamblet
