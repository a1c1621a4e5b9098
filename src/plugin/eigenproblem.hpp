// An EPS's matrices and preconditioner, in the form that the eigensolver takes.
#pragma once

#include <gamblet.h>

#include "eigen/definite.hpp"
#include "eigen/solver.hpp"
#include "plugin/preconditioner.hpp"

namespace gamblet {

// All members but the accessors are collective.
class Eigenproblem {
 public:
  // Checks the matrices, and sets the preconditioner up. Rows that the deflation vectors touch are never set aside.
  Eigenproblem(EPS eps, const Dense& deflation, bool skip_decoupled);

  // Whether this still stands for the EPS's matrices and preconditioner.
  bool is_current(EPS eps) const;

  const Pencil& pencil() const { return *pencil_; }
  const Decoupled& decoupled() const { return decoupled_; }
  std::vector<LonePair> lone_pairs(int count) const;
  int levels() const { return multigrid() != nullptr ? multigrid()->hierarchy().depth() : 1; }
  bool has_direct_solver() const { return own_ && &own_->finest() != multigrid(); }
  double shift() const { return own_ ? own_->shift() : 0.0; }

  // It refers to this object.
  Acceleration acceleration(const EigenOptions& options, const LevelReport& report);
  void release_work() {
    if (multigrid() != nullptr) multigrid()->release_work();
  }

 private:
  struct Sources {
    explicit Sources(EPS eps);
    Mat a = nullptr;
    Mat b = nullptr;
    Mat preconditioning = nullptr;
    PC pc = nullptr;
  };

  void import_matrices(const Sources& sources, const Dense& deflation);
  void borrow_hierarchy(PC pc);
  Multigrid* multigrid() const { return own_ ? &own_->multigrid() : borrowed_.get(); }

  SharedMatrix a_;  // these two are null for a shell,
  SharedMatrix b_;  // and this one for the identity too
  SharedMatrix preconditioning_;
  bool is_assembled_ = false;
  bool skip_decoupled_;
  Decoupled decoupled_;
  std::optional<Pencil> pencil_;
  Handle<PC> pc_;
  std::optional<ShiftedMultigrid> own_;  // from a PCGAMBLET
  std::unique_ptr<Multigrid> borrowed_;  // on the interpolations of a PCMG
  std::vector<Fingerprint> fingerprints_;
  int settings_version_ = 0;
};

}  // namespace gamblet
