// The one owner of all that an EPS holds for a solve: the program's start and deflation vectors, our form of its
// matrices, the preconditioner, and the room for the results.
//
// The rule: set-up and solve both begin with prepare(), which rebuilds whatever no longer stands for what the EPS now
// has. The vectors serve one solve. A refusal hands everything over to Krylov-Schur, and any other error drops it.
#pragma once

#include <slepceps.h>

#include "eigen/multilevel.hpp"
#include "multigrid/build.hpp"
#include "parallel/aij.hpp"
#include "parallel/convert.hpp"
#include "plugin/hand_over.hpp"
#include "plugin/interior.hpp"

namespace gamblet {

struct EpsSettings {
  EigenOptions options;
  bool skip_decoupled = false;
  bool monitor_levels = false;
  bool hands_over = true;
};

// With their errors and their order.
void clear_values(EPS eps);

// All members but the accessors are collective.
class SolveState {
 public:
  explicit SolveState(EPS eps) : eps_(eps), takeover_(eps), hand_over_(eps, takeover_) {}

  Takeover& takeover() { return takeover_; }
  HandOver& hand_over() { return hand_over_; }
  const HandOver& hand_over() const { return hand_over_; }

  void set_up(const EpsSettings& settings);
  // Runs the body on a state that is current, and gives it the start and deflation vectors; or runs Krylov-Schur.
  void solve(const EpsSettings& settings, const std::function<void(Dense initial, Dense deflation)>& body);
  // Within that body, for a monitor or a test of the program's. It must leave the matrices alone.
  void call_back(const std::function<PetscErrorCode()>& callback);
  // For a problem that turns out to have another number of pairs than were asked for.
  void set_pairs(PetscInt count);
  void clear();
  // For the solver that the EPS becomes next.
  void leave();

  // Whether an earlier solve has used the present set-up.
  bool has_served() const { return has_served_; }
  // Null until set up.
  const Eigenproblem* problem() const { return problem_.get(); }
  Corrector& corrector() const { return *corrector_; }
  InteriorChoice& interior() const { return *interior_; }

 private:
  using Vectors = std::vector<Handle<Vec>>;

  // All that the problem and the preconditioner were made from.
  struct Sources {
    Fingerprint a;
    Fingerprint b;
    Fingerprint preconditioning;
    PetscObjectId pc = 0;
    std::string pc_type;
    Which which;
    double shift = 0;   // as the program suggests it
    int deflation = 0;  // its number, or 0 for none
    bool skip_decoupled = false;
    bool may_scale_rows = false;
    CorrectorKind corrector = CorrectorKind::kAutomatic;
    bool needs_all_levels = false;

    bool operator==(const Sources& other) const;
  };

  void drop_levels();
  void all_or_nothing(const std::function<void()>& work);
  void or_hand_over(const EpsSettings& settings, const std::function<void()>& work);
  void correct(const EpsSettings& settings, const std::function<void(Dense, Dense)>& body);
  void return_vectors();
  void prepare(const EpsSettings& settings, bool is_set_up);
  void take_vectors();
  Sources present_sources(const EpsSettings& settings, const Which& which) const;
  void rebuild(const Sources& sources, const Posing& posing, bool hands_over);
  void make_room();
  void fit_basis();

  EPS eps_;
  Takeover takeover_;
  HandOver hand_over_;
  Vectors initial_;
  Vectors deflation_;
  int deflation_spaces_ = 0;
  Sources sources_;
  bool has_served_ = false;
  std::vector<MatrixView*> views_;  // during a solve
  std::unique_ptr<Eigenproblem> problem_;
  std::unique_ptr<InteriorChoice> interior_;
  std::unique_ptr<Corrector> corrector_;
  std::shared_ptr<const MultigridBuilder> builder_;  // null under a PC of another type
};

}  // namespace gamblet
