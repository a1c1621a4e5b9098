#include "plugin/eps_which.hpp"

#include <slepc/private/epsimpl.h>

#include "parallel/collective.hpp"

namespace gamblet {
namespace {

void refuse_unsupported(EPS eps) {
  const auto refuse = [](bool asked, const char* feature) {
    require(!asked, PETSC_ERR_SUP, "gambletmlc does not support ", feature, "; use ", plain_krylov_schur());
  };
  refuse(has_type(eps->st, STSHELL), "a shell ST, which decides what the eigenvalues are");
  refuse(eps->which == EPS_WHICH_USER, "a comparison function of the program's");
  refuse(
      eps->which == EPS_LARGEST_IMAGINARY || eps->which == EPS_SMALLEST_IMAGINARY || eps->which == EPS_TARGET_IMAGINARY,
      "a choice by imaginary parts");
  refuse(eps->problem_type > EPS_GHIEP, "a structured problem type");
  PetscBool whole_plane = PETSC_FALSE;
  check(RGIsTrivial(eps->rg, &whole_plane));
  refuse(whole_plane == PETSC_FALSE, "a region");
  refuse(eps->arbitrary != nullptr, "an arbitrary selection of eigenpairs");
  refuse(eps->extraction != EPS_RITZ, "extraction other than Rayleigh-Ritz");
  refuse(eps->twosided == PETSC_TRUE, "the two-sided variant");
  refuse(eps->stop != EPS_STOP_BASIC && eps->stop != EPS_STOP_USER, "stopping at a threshold");
}

}  // namespace

Which which_of(EPS eps, const Takeover& takeover) {
  using Kind = Which::Kind;
  refuse_unsupported(eps);
  if (eps->which == 0) eps->which = takeover.st_was_inverting() ? EPS_TARGET_MAGNITUDE : EPS_SMALLEST_REAL;
  switch (eps->which) {
    case EPS_LARGEST_REAL:
      return {Kind::kHighest};
    case EPS_LARGEST_MAGNITUDE:
      return {Kind::kLargestMagnitude};
    case EPS_SMALLEST_MAGNITUDE:
      return {Kind::kNearest};
    case EPS_TARGET_MAGNITUDE:
    case EPS_TARGET_REAL:
      return {Kind::kNearest, std::real(eps->target), std::real(eps->target)};
    case EPS_ALL:
      require(eps->inta < eps->intb, PETSC_ERR_ARG_WRONG, "-eps_all needs an interval, by -eps_interval a,b");
      return {Kind::kInterval, eps->inta, eps->intb, ranks_of(comm_of(eps))};
    default:
      return {Kind::kLowest};
  }
}

void choose_comparison(EPS eps) {
  SlepcSC order = eps->sc;
  order->comparison = SlepcCompareSmallestReal;
  if (eps->which == EPS_LARGEST_REAL) order->comparison = SlepcCompareLargestReal;
  if (eps->which == EPS_LARGEST_MAGNITUDE) order->comparison = SlepcCompareLargestMagnitude;
  if (eps->which == EPS_SMALLEST_MAGNITUDE) order->comparison = SlepcCompareSmallestMagnitude;
  if (eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL) order->comparison = SlepcCompareTargetReal;
  order->comparisonctx = &eps->target;
  order->map = nullptr;
  order->mapobj = nullptr;
}

}  // namespace gamblet
