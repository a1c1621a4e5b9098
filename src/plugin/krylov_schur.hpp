// An EPSGAMBLETMLC is also a Krylov-Schur solver of SLEPc's, and has that solver's data and operations. So whatever is
// handed over runs on the program's own EPS, with its monitors, tests and queries.
#pragma once

#include <slepc/private/epsimpl.h>

#include "parallel/compat.hpp"

namespace gamblet {

// All members are collective.
class KrylovSchur {
 public:
  // Fills the EPS's table of operations, of which the caller may then replace any.
  explicit KrylovSchur(EPS eps);

  void read_options(OptionItems items);
  // The KSP that an interval is sliced with.
  KSP slicing_ksp();
  void set_up();
  void set_up_sorting();
  void solve();
  void view(PetscViewer viewer);
  void reset();
  void destroy();

 private:
  void run(PetscErrorCode (*operation)(EPS));
  void run_on_slices(PetscErrorCode (*operation)(EPS));

  EPS eps_;
  _EPSOps operations_{};
  bool has_slices_ = false;
};

}  // namespace gamblet
