/* EPSGAMBLETMLC: low eigenpairs of A x = lambda B x by multilevel correction, after Xie, Zhang and Owhadi,
   "Fast eigenpairs computation with operator adapted wavelets and hierarchical subspace correction".

   Setters and getters follow the rules in gambletpc.h. */
#ifndef GAMBLET_H
#define GAMBLET_H

#include <gambletpc.h>
#include <slepceps.h>

#define EPSGAMBLETMLC "gambletmlc"

/* NOLINTBEGIN(modernize-use-using): this is C */
typedef enum {
  EPS_GAMBLETMLC_ACCELERATED,
  EPS_GAMBLETMLC_PLAIN,
  EPS_GAMBLETMLC_HYBRID,
  EPS_GAMBLETMLC_PINVIT
} EPSGambletMLCVariant;

typedef enum {
  EPS_GAMBLETMLC_CORRECTOR_AUTO,
  EPS_GAMBLETMLC_CORRECTOR_CYCLE,
  EPS_GAMBLETMLC_CORRECTOR_POLYNOMIAL,
  EPS_GAMBLETMLC_CORRECTOR_FACTOR
} EPSGambletMLCCorrector;
/* NOLINTEND(modernize-use-using) */

/* -eps_gambletmlc_variant accelerated|plain|hybrid|pinvit */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetVariant(EPS eps, EPSGambletMLCVariant variant);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetVariant(EPS eps, EPSGambletMLCVariant* variant);
/* -eps_gambletmlc_corrector auto|cycle|polynomial|factor. One that cannot serve, or would take very many steps, still
   gives way to another, as EPSView() tells. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetCorrector(EPS eps, EPSGambletMLCCorrector corrector);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetCorrector(EPS eps, EPSGambletMLCCorrector* corrector);
/* -eps_gambletmlc_level_steps: correction steps on each level between the coarsest and the finest, or
   PETSC_DECIDE: 2 for the accelerated variant, and the paper's 1 for the others. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetLevelSteps(EPS eps, PetscInt steps);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetLevelSteps(EPS eps, PetscInt* steps);
/* -eps_gambletmlc_guards: vectors beyond those wanted, or PETSC_DECIDE. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetGuards(EPS eps, PetscInt guards);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetGuards(EPS eps, PetscInt* guards);
/* -eps_gambletmlc_hybrid_switch: plain steps on the finest level before the hybrid goes on with LOBPCG. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetHybridSwitch(EPS eps, PetscInt steps);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetHybridSwitch(EPS eps, PetscInt* steps);
/* -eps_gambletmlc_skip_decoupled: leave out the eigenvalues of rows that are coupled to no others, such as Dirichlet
   rows with 1 on both diagonals. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetSkipDecoupled(EPS eps, PetscBool skip);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetSkipDecoupled(EPS eps, PetscBool* skip);
/* -eps_gambletmlc_monitor_levels: print the eigenvalues as each level is left. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetMonitorLevels(EPS eps, PetscBool monitor);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetMonitorLevels(EPS eps, PetscBool* monitor);
/* -eps_gambletmlc_verify: count by inertia the eigenvalues that come before the last one found, and go on if any is
   missing: PETSC_TRUE or PETSC_FALSE. With PETSC_DECIDE, the default, that is done where it costs next to nothing. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetVerify(EPS eps, PetscInt verify);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetVerify(EPS eps, PetscInt* verify);
/* -eps_gambletmlc_hand_over: give what multilevel correction cannot answer well to SLEPc's Krylov-Schur, as is the
   default. Without that, it is an error. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCSetHandOver(EPS eps, PetscBool allowed);
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetHandOver(EPS eps, PetscBool* allowed);

/* After a solve: EPSGAMBLETMLC, or EPSKRYLOVSCHUR and why. The reason lasts until the next set-up. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetSolver(EPS eps, EPSType* solver, const char* reason[]);
/* Whether a count by inertia has proved that the last solve missed no eigenvalue. If not, EPSView() says why. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetProved(EPS eps, PetscBool* proved);
/* The levels of the last solve; 0 is the coarsest. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetLevels(EPS eps, PetscInt* levels);
/* The eigenvalues as the last solve left a level: none for a level that it did not visit. The array belongs to the EPS,
   and lasts until its next solve. */
GAMBLET_EXTERN PetscErrorCode EPSGambletMLCGetLevelEigenvalues(EPS eps, PetscInt level, PetscInt* count,
                                                               const PetscReal* values[]);

#endif
