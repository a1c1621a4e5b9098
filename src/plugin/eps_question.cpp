#include "plugin/eps_question.hpp"

#include <slepc/private/epsimpl.h>

#include "eigen/mass.hpp"
#include "eigen/problem.hpp"

namespace gamblet {
namespace {

constexpr const char* kSpectrumSlicing =
    "-eps_type krylovschur -st_type sinvert -st_pc_type cholesky"
#if defined(PETSC_HAVE_MUMPS) && !defined(PETSC_USE_COMPLEX)
    " -st_pc_factor_mat_solver_type mumps -st_mat_mumps_icntl_13 1 -st_mat_mumps_icntl_24 1"
#endif
    ;

}  // namespace

std::optional<double> target_of(EPS eps) {
  if (eps->which == EPS_TARGET_MAGNITUDE || eps->which == EPS_TARGET_REAL) return std::real(eps->target);
  return eps->which == EPS_SMALLEST_MAGNITUDE ? std::optional(0.0) : std::nullopt;
}

void refuse_unsupported(EPS eps, const Takeover& takeover) {
  const auto refuse = [](bool asked, const char* feature, const std::string& remedy = "-eps_type krylovschur") {
    require(!asked, PETSC_ERR_SUP, "gambletmlc does not support ", feature, "; use ", remedy);
  };
  refuse(has_type(eps->st, STSHELL), "a shell ST, which decides what the eigenvalues are");
  if (eps->which == 0) eps->which = takeover.st_was_inverting() ? EPS_TARGET_MAGNITUDE : EPS_SMALLEST_REAL;
  const std::optional<double> target = target_of(eps);
  refuse(target > 0.0, "a positive target", shift_and_invert(target.value_or(0)));
  refuse(eps->which == EPS_ALL, "an interval", kSpectrumSlicing);
  refuse(eps->which == EPS_WHICH_USER, "a comparison function of the program's");
  refuse(!target && eps->which != EPS_SMALLEST_REAL, "the largest eigenvalues, nor a choice by imaginary parts");
  require(eps->problem_type != EPS_GHIEP, PETSC_ERR_SUP, kIndefiniteMassMessage);
  refuse(eps->problem_type > EPS_GHIEP, "a structured problem type");
  PetscBool whole_plane = PETSC_FALSE;
  check(RGIsTrivial(eps->rg, &whole_plane));
  refuse(whole_plane == PETSC_FALSE, "a region");
  refuse(eps->arbitrary != nullptr, "an arbitrary selection of eigenpairs");
  refuse(eps->extraction != EPS_RITZ, "extraction other than Rayleigh-Ritz");
  refuse(eps->twosided == PETSC_TRUE, "the two-sided variant");
  refuse(eps->stop != EPS_STOP_BASIC && eps->stop != EPS_STOP_USER, "stopping at a threshold");
}

}  // namespace gamblet
