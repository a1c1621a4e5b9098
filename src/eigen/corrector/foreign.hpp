// Any PC of PETSc's as the corrector.
#pragma once

#include <petscpc.h>

#include "eigen/corrector/corrector.hpp"
#include "eigen/reduction/problem.hpp"

namespace gamblet {

class ForeignCorrector final : public Corrector {
 public:
  // Sets the PC up, for the program's B if that is the stiff matrix. If it is a PCMG, a cycle of ours on its
  // interpolations serves the coarser levels.
  ForeignCorrector(const Eigenproblem& problem, PC pc, Mat b, double shift);

  using Corrector::apply;
  void apply(const Aim& aim, const Panel& r, Panel& w) override;
  Abilities abilities() const override { return {shift_, false, 0, false, borrowed_ != nullptr}; }
  std::string description() const override { return "the program's preconditioner"; }
  Multigrid* levels() const override { return borrowed_.get(); }

 private:
  void borrow_levels(const SharedMatrix& k);

  Handle<PC> pc_;
  Handle<Mat> a_;  // for the type and layout of its vectors
  double shift_;
  double sign_;  // of the PC's matrix in the reduced pencil
  std::unique_ptr<Multigrid> borrowed_;
};

}  // namespace gamblet
