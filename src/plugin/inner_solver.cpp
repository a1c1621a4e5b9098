#include "plugin/inner_solver.hpp"

#include <gambletpc.h>
#include <petsc/private/kspimpl.h>
#include <slepc/private/epsimpl.h>
#include <slepc/private/stimpl.h>

#include "multigrid/costs.hpp"
#include "parallel/convert.hpp"
#include "parallel/krylov.hpp"
#include "parallel/products.hpp"
#include "parallel/vectors.hpp"

namespace gamblet {
namespace {

// The errors of the inner solves pass into the eigenpairs.
double inner_tolerance(EPS eps) {
  return std::max((eps->tol > 0 ? eps->tol : SLEPC_DEFAULT_TOL) / 20, 1e-14);
}

Handle<Mat> shifted_matrix(ST st) {
  const PetscScalar shift = st->sigma_set == PETSC_TRUE ? st->sigma : st->defsigma;
  if (shift == 0.0) return Handle<Mat>::share(st->A[0]);
  Handle<Mat> mat;
  check(MatDuplicate(st->A[0], MAT_COPY_VALUES, mat.out()));
  check(MatSetOption(mat, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(st->nmat > 1 ? MatAXPY(mat, -shift, st->A[1], st->str) : MatShift(mat, -shift));
  return mat;
}

bool converges_with_cycle(Mat mat, double tolerance, PetscInt most_iterations) {
  Handle<Vec> x;
  Handle<Vec> load;
  check(MatCreateVecs(mat, x.out(), load.out()));
  const Layout rows = layout_of(mat);
  const std::vector<PetscInt> own = rows.indices();
  std::transform(own.begin(), own.end(), VecWriter(load).data(), [](PetscInt row) { return hashed_uniform(row, 0); });
  const Handle<KSP> gmres = private_solver(mat, "gamblet_trial_", KSPGMRES, PCGAMBLET, tolerance, most_iterations);
  check(KSPSetErrorIfNotConverged(gmres, PETSC_TRUE));
  return succeeds_everywhere(comm_of(mat), [&] { check(KSPSolve(gmres, load, x)); });
}

// A solve is tried only if it has a chance: the diagonal has one sign, and the factor costs as much as a good number
// of cycles in each solve.
bool is_cycle_cheaper(EPS eps) {
  constexpr double kFewestIterations = 16;
  constexpr double kMostIterations = 100;
  constexpr double kGmresPerRow = 20;
  const Handle<Mat> mat = shifted_matrix(eps->st);
  const Matrix k = import_matrix(mat, "The shifted matrix", Import::kInPlace);
  const Array<double> diagonal = real_diagonal(k.local);
  const auto has_row = [&](auto test) {
    return on_any_rank(k.comm(), std::any_of(diagonal.begin(), diagonal.end(), test));
  };
  if (has_row([](double x) { return x <= 0; }) && has_row([](double x) { return x >= 0; })) return false;
  const LevelSize size = size_of_matrix(k);
  const double pairs = static_cast<double>(value_or(eps->nev, 1)) * (eps->twosided == PETSC_TRUE ? 2 : 1);
  const FactorCost factor = inversion_cost(inertia_cost(add(k, 1, adjoint(k))), 1, pairs);
  const double iteration = step_cost({}, size, {size, size}, 0) + kGmresPerRow * size.rows;
  const double affordable =
      fits(factor, k.rows, std::nullopt) ? factor.set_up / (solves_for_pairs(pairs) * iteration) : kMostIterations;
  inform("a factor would cost as much as ", affordable, " cycles in each solve");
  return affordable >= kFewestIterations &&
         converges_with_cycle(mat, inner_tolerance(eps), static_cast<PetscInt>(std::min(affordable, kMostIterations)));
}

bool is_aij(Mat mat) {
  PetscBool found = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(mat), &found, MATSEQAIJ, MATMPIAIJ, ""));
  return found == PETSC_TRUE;
}

// An option that names the type was meant for the eigensolver's preconditioner, or the PC would not have been replaced.
void read_further_options(PC pc) {
  if (!is_named_by_option(pc)) check(PCSetFromOptions(pc));
}

// With pivoting. Zeroed rows may have left a matrix unsymmetric that is declared Hermitian.
void use_lu(PC pc) {
  const bool has_mumps = best_package(true) == Package::kMumps;
  check(PCSetType(pc, has_mumps || ranks_of(comm_of(pc)) == 1 ? PCLU : PCREDUNDANT));
  if (has_mumps) check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  if (!has_mumps) check(PCFactorReorderForNonzeroDiagonal(pc, kEpsilon));
}

// SLEPc chooses only for a KSP and a PC that both have no type.
void use_slepcs_default(ST st, Takeover& takeover) {
  if (has_type(st->ksp, KSPPREONLY)) takeover.replace_ksp_type(nullptr);
  if (!type_of(as_object(st->ksp)).empty() || st->ops->setdefaultksp == nullptr) return;
  check(st->ops->setdefaultksp(st));
  const std::string chosen = type_of(as_object(st->ksp));
  check(PetscObjectChangeTypeName(as_object(st->ksp), nullptr));
  takeover.replace_ksp_type(chosen.c_str());
}

bool is_exact(PC pc) {
  PetscBool found = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(pc), &found, PCLU, PCCHOLESKY, PCREDUNDANT, PCSVD, ""));
  return found == PETSC_TRUE;
}

}  // namespace

bool can_factorize(EPS eps) {
  ST st = eps->st;
  return std::all_of(st->A, st->A + st->nmat, has_entries) && st->Pmat_set == PETSC_FALSE && st->nsplit == 0;
}

void choose_inner_solver(EPS eps, Takeover& takeover, bool is_programs_st, bool may_be_elliptic) {
  KSP ksp = ksp_of(eps);
  PC pc = pc_of(eps);
  ST st = eps->st;
  const bool inverts = has_type(st, STSINVERT) || has_type(st, STCAYLEY);
  if (!inverts && !(has_type(st, STSHIFT) && st->nmat > 1)) return;
  const bool is_programs_pc =
      !type_of(as_object(pc)).empty() && !has_type(pc, PCGAMBLET) && (is_programs_st || !inverts);
  const bool has_choice =
      inverts && can_factorize(eps) && st->matmode != ST_MATMODE_SHELL && std::all_of(st->A, st->A + st->nmat, is_aij);

  if (has_choice && may_be_elliptic && !(is_programs_pc && is_named_by_option(pc)) && is_cycle_cheaper(eps)) {
    takeover.claim_pc();
    takeover.replace_ksp_type(KSPGMRES);
    takeover.replace(ksp->rtol, inner_tolerance(eps));
  } else if (!is_programs_pc) {
    if (!is_programs_st || (has_choice && type_of(as_object(ksp)).empty())) takeover.replace_ksp_type(KSPPREONLY);
    takeover.replace_pc([&](PC fresh) {
      has_choice ? use_lu(fresh) : use_slepcs_default(st, takeover);
      read_further_options(fresh);
    });
  } else if (!is_programs_st && has_type(ksp, KSPPREONLY) && !is_exact(pc)) {
    // It was meant as a preconditioner, and alone would give wrong eigenvalues.
    takeover.replace_ksp_type(KSPGMRES);
  } else if (is_programs_st) {
    read_further_options(pc);
  }
}

void choose_slicing_solver(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const auto use_cholesky = [&] {
    check(KSPSetType(ksp, KSPPREONLY));
    check(PCSetType(pc, PCCHOLESKY));
    check(PCFactorSetMatSolverType(pc, has_fast_inertia() ? MATSOLVERMUMPS : MATSOLVERPETSC));
  };
  use_cholesky();
  check(KSPSetFromOptions(ksp));
  if (!has_type(pc, PCCHOLESKY)) use_cholesky();
}

// Control 14 only reserves room for delayed pivots. Slicing needs them counted, and null ones noticed.
DefaultOptions mumps_defaults(EPS eps) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp_of(eps), &prefix));
  std::vector<std::pair<const char*, std::string>> options{{"mat_mumps_icntl_14", "100"}};
  if (eps->which == EPS_ALL) options.insert(options.end(), {{"mat_mumps_icntl_13", "1"}, {"mat_mumps_icntl_24", "1"}});
  return {prefix != nullptr ? prefix : "", options};
}

}  // namespace gamblet
