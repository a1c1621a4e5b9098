#include "plugin/eps_which.hpp"

#include <slepc/private/epsimpl.h>

#include "parallel/collective.hpp"
#include "parallel/handle.hpp"

namespace gamblet {

std::string unsupported_feature(EPS eps) {
  ST st = eps->st;
  PetscBool whole_plane = PETSC_FALSE;
  check(RGIsTrivial(eps->rg, &whole_plane));
  const std::pair<bool, const char*> features[] = {
      {has_type(st, STSHELL), "a shell ST, which decides what the eigenvalues are"},
      {has_type(st, STFILTER), "a polynomial filter"},
      {eps->which == EPS_WHICH_USER, "a comparison function of the program's"},
      {eps->which == EPS_LARGEST_IMAGINARY || eps->which == EPS_SMALLEST_IMAGINARY ||
           eps->which == EPS_TARGET_IMAGINARY,
       "a choice by imaginary parts"},
      {eps->problem_type > EPS_GHIEP, "a structured problem type"},
      {whole_plane == PETSC_FALSE, "a region"},
      {eps->arbitrary != nullptr, "an arbitrary selection of eigenpairs"},
      {eps->extraction != EPS_RITZ, "extraction other than Rayleigh-Ritz"},
      {eps->twosided == PETSC_TRUE, "the two-sided variant"},
      {eps->stop != EPS_STOP_BASIC && eps->stop != EPS_STOP_USER, "stopping at a threshold"}};
  for (const auto& [is_asked, name] : features)
    if (is_asked) return name;
  return {};
}

Which which_of(EPS eps) {
  using Kind = Which::Kind;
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
