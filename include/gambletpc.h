/* PCGAMBLET: multigrid on operator-adapted wavelets. This header needs PETSc alone; gamblet.h adds the eigensolver.

   All functions are collective, and a setter's numbers must be the same on all ranks. It does nothing to a PC of
   another type, and takes effect at the next set-up. PETSC_DECIDE makes any PetscInt automatic again. A getter gives
   what was set, and takes NULL for what is not wanted. */
#ifndef GAMBLETPC_H
#define GAMBLETPC_H

#include <petscpc.h>

#ifdef __cplusplus
#define GAMBLET_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define GAMBLET_EXTERN extern __attribute__((visibility("default")))
#endif

#define PCGAMBLET "gamblet"

/* Registers PCGAMBLET and, in a build with SLEPc, EPSGAMBLETMLC. Call it after PetscInitialize() or
   SlepcInitialize(). A program that loads the library by -dll_append need not. */
GAMBLET_EXTERN PetscErrorCode GambletRegister(void);

/* NOLINTBEGIN(modernize-use-using): this is C */
typedef enum {
  PC_GAMBLET_MEASUREMENT_AUTO,
  PC_GAMBLET_MEASUREMENT_POINT,
  PC_GAMBLET_MEASUREMENT_AVERAGE
} PCGambletMeasurement;

typedef enum { PC_GAMBLET_CELLS_ALGEBRAIC, PC_GAMBLET_CELLS_GRID, PC_GAMBLET_CELLS_COORDINATES } PCGambletCells;

typedef enum {
  PC_GAMBLET_SMOOTHER_GAUSS_SEIDEL,
  PC_GAMBLET_SMOOTHER_RICHARDSON,
  PC_GAMBLET_SMOOTHER_CHEBYSHEV,
  PC_GAMBLET_SMOOTHER_CG
} PCGambletSmoother;
/* NOLINTEND(modernize-use-using) */

/* -pc_gamblet_measurement auto|point|average: what is taken from each cell. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetMeasurement(PC pc, PCGambletMeasurement measurement);
GAMBLET_EXTERN PetscErrorCode PCGambletGetMeasurement(PC pc, PCGambletMeasurement* measurement);
/* -pc_gamblet_radius: how many rings of cells a gamblet may cover. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetRadius(PC pc, PetscInt radius);
GAMBLET_EXTERN PetscErrorCode PCGambletGetRadius(PC pc, PetscInt* radius);
/* -pc_gamblet_exact: no localization at all, for small problems. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetExact(PC pc, PetscBool exact);
GAMBLET_EXTERN PetscErrorCode PCGambletGetExact(PC pc, PetscBool* exact);
/* -pc_gamblet_cholesky: gamblets by incomplete Cholesky factorization, on a pattern of the given radius. It needs a
   grid, coordinates or partitions for its cells. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetCholesky(PC pc, PetscBool cholesky);
GAMBLET_EXTERN PetscErrorCode PCGambletGetCholesky(PC pc, PetscBool* cholesky);
/* -pc_gamblet_coarse_size: a level of at most this size is solved directly. A larger one may be, by its cost. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetCoarseSize(PC pc, PetscInt size);
GAMBLET_EXTERN PetscErrorCode PCGambletGetCoarseSize(PC pc, PetscInt* size);
/* -pc_gamblet_factor_memory: the most memory, on all ranks together, for the factor of a level that is chosen by its
   cost, or of a count by inertia. 0 forbids those, and PETSC_DECIDE allows half of what the ranks have. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetFactorMemory(PC pc, PetscInt megabytes);
GAMBLET_EXTERN PetscErrorCode PCGambletGetFactorMemory(PC pc, PetscInt* megabytes);
/* -pc_gamblet_cells algebraic|grid|coordinates. A grid comes from PCGambletSetGrid() or else from the DMDA of the PC
   or of its matrix, and coordinates from PCSetCoordinates(). */
GAMBLET_EXTERN PetscErrorCode PCGambletSetCells(PC pc, PCGambletCells cells);
GAMBLET_EXTERN PetscErrorCode PCGambletGetCells(PC pc, PCGambletCells* cells);
/* -pc_gamblet_grid nx,ny[,nz]: grid cells, for a matrix in natural order with x fastest. The dimension 0
   brings the algebraic cells back. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetGrid(PC pc, PetscInt dimension, const PetscInt sizes[]);
GAMBLET_EXTERN PetscErrorCode PCGambletGetGrid(PC pc, PetscInt* dimension, const PetscInt* sizes[]);
/* The user's own nested cells, which override the choice above. partitions[l] has a non-negative label for each local
   row of the matrix: rows with one label, on any rank, form a cell. The finest partition comes first. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetPartitions(PC pc, PetscInt count, const IS partitions[]);
/* Fills the caller's array with new index sets, which the caller destroys. */
GAMBLET_EXTERN PetscErrorCode PCGambletGetPartitions(PC pc, PetscInt* count, IS partitions[]);
/* -pc_gamblet_reuse: when only the values of the matrix change, keep the cells and the patterns of the gamblets
   (PETSC_TRUE), or nothing (PETSC_FALSE). Left to decide, a KSP keeps the gamblets while they fit. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetReuse(PC pc, PetscInt reuse);
GAMBLET_EXTERN PetscErrorCode PCGambletGetReuse(PC pc, PetscInt* reuse);
/* -pc_gamblet_cycle auto|v|w: PC_MG_CYCLE_V or PC_MG_CYCLE_W. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetCycle(PC pc, PetscInt cycle);
GAMBLET_EXTERN PetscErrorCode PCGambletGetCycle(PC pc, PetscInt* cycle);
/* -pc_gamblet_smoother gauss_seidel|richardson|chebyshev|cg */
GAMBLET_EXTERN PetscErrorCode PCGambletSetSmoother(PC pc, PCGambletSmoother smoother);
GAMBLET_EXTERN PetscErrorCode PCGambletGetSmoother(PC pc, PCGambletSmoother* smoother);
/* -pc_gamblet_smooth_steps m1,m2: before and after the coarse correction. CG needs them equal. */
GAMBLET_EXTERN PetscErrorCode PCGambletSetSmoothSteps(PC pc, PetscInt before, PetscInt after);
GAMBLET_EXTERN PetscErrorCode PCGambletGetSmoothSteps(PC pc, PetscInt* before, PetscInt* after);

/* The levels that the cycle uses. These set the PC up if it is not. As in PCMG, level 0 is the coarsest. The matrices
   that the getters return belong to the PC, and last until its next set-up. */

GAMBLET_EXTERN PetscErrorCode PCGambletGetLevels(PC pc, PetscInt* levels);
/* A, the stiffness matrix of a level's pre-wavelets. */
GAMBLET_EXTERN PetscErrorCode PCGambletGetLevelOperator(PC pc, PetscInt level, Mat* A);
/* P, from level - 1 to level; and pi, from level to level - 1, with pi P = I. */
GAMBLET_EXTERN PetscErrorCode PCGambletGetLevelInterpolation(PC pc, PetscInt level, Mat* P);
GAMBLET_EXTERN PetscErrorCode PCGambletGetLevelMeasurement(PC pc, PetscInt level, Mat* pi);
/* W, whose orthonormal rows span the kernel of pi, and B = W A W^H. On level 0, W is the identity. */
GAMBLET_EXTERN PetscErrorCode PCGambletGetLevelWaveletBasis(PC pc, PetscInt level, Mat* W);
GAMBLET_EXTERN PetscErrorCode PCGambletGetLevelWaveletOperator(PC pc, PetscInt level, Mat* B);
/* A level's mass matrix, from that of the finest level. The caller destroys it. */
GAMBLET_EXTERN PetscErrorCode PCGambletCreateLevelMass(PC pc, PetscInt level, Mat finest, Mat* M);

/* The pre-wavelet psi or the wavelet chi with a given global index on a level, as a vector on the finest. */
GAMBLET_EXTERN PetscErrorCode PCGambletComputePrewavelet(PC pc, PetscInt level, PetscInt index, Vec psi);
GAMBLET_EXTERN PetscErrorCode PCGambletComputeWavelet(PC pc, PetscInt level, PetscInt index, Vec chi);

/* One vector a level, for the coefficients of its wavelets. Free them with VecDestroyVecs(levels, coefficients). */
GAMBLET_EXTERN PetscErrorCode PCGambletCreateCoefficients(PC pc, Vec* coefficients[]);
GAMBLET_EXTERN PetscErrorCode PCGambletDecompose(PC pc, Vec u, Vec coefficients[]);
/* The sum of the scales from 0 to level. For the finest level this inverts PCGambletDecompose(). */
GAMBLET_EXTERN PetscErrorCode PCGambletReconstruct(PC pc, PetscInt level, const Vec coefficients[], Vec u);
/* Solves each scale by itself, through its B. Under the exact transform this gives the coefficients of the solution. */
GAMBLET_EXTERN PetscErrorCode PCGambletSolveByScales(PC pc, Vec b, Vec coefficients[]);
/* The Galerkin solution of A u = b in the space of a level, as a vector on the finest. */
GAMBLET_EXTERN PetscErrorCode PCGambletSolveUpscaled(PC pc, PetscInt level, Vec b, Vec u);

#endif
