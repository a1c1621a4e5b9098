// The linear solver of a Krylov-Schur that has been handed a problem. All are collective.
#pragma once

#include "parallel/defaults.hpp"
#include "plugin/takeover.hpp"

namespace gamblet {

// Whether a factor of the ST's matrices would give exact solves.
bool can_factorize(EPS eps);

// For an ST whose type and shift are settled. The program's own PC stays where it was meant for that ST.
void choose_inner_solver(EPS eps, Takeover& takeover, bool is_programs_st, bool may_be_elliptic);
void choose_slicing_solver(KSP ksp);

// For the set-up of either, which is when MUMPS reads its options.
DefaultOptions mumps_defaults(EPS eps);

}  // namespace gamblet
