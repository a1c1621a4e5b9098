// gamblet-eigs: the lowest eigenpairs of matrices in files.
#include <gamblet.h>

#include <cmath>
#include <optional>

#include "command/arguments.hpp"
#include "command/input.hpp"
#include "command/output.hpp"
#include "command/participation.hpp"
#include "command/progress.hpp"
#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

constexpr const char* kHelp =
    "usage: gamblet-eigs -A FILE [-B FILE] [-eps_nev N] [-values FILE] [-vectors FILE] [PETSc and SLEPc options]\n"
    "Computes the smallest eigenpairs of A x = lambda B x.\n"
    "  -A, -B FILE        Matrix Market, Harwell-Boeing, triplets, PETSc binary, Nastran's DMIG, hypre's IJ or a "
    "METIS\n"
    "                     graph; gzipped or not\n"
    "  -A_name, -B_name N the matrices in a DMIG file, if not the only ones whose names start with K and M\n"
    "  -laplacian         A has the weights of a graph; solve for its Laplacian, or by '-laplacian normalized'\n"
    "  -hertz             also show sqrt(lambda) / 2 pi, and take -eps_interval LOW,HIGH in that unit\n"
    "  -participation     also show participation factors and effective masses; for CalculiX, Abaqus and Nastran\n"
    "  -values FILE       write the eigenvalues and residuals as CSV; gzipped if the name ends in .gz\n"
    "  -vectors FILE      write the eigenvectors: as Matrix Market (.mtx) or PETSc binary (.bin); also with .gz\n"
    "  -scalar_type T     of PETSc binary files: real- or complex-, and then float32, float64 or float128\n"
    "  -index_base 0|1    what triplets count from, if the index 0 does not occur in them\n"
    "  -mat_block_size N  unknowns per node; by default from a binary file's .info\n"
    "  -progress BOOL     show progress on standard error; by default on a terminal, after the first second\n"
    "  --version, --help  and -help for the options of PETSc and SLEPc\n"
    "Exit status: 0 converged, 1 bad input or failed output, 2 not converged.\n";

constexpr int kNotConverged = 2;

Handle<EPS> create_solver() {
  Handle<EPS> eps;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetType(eps, EPSGAMBLETMLC));
  check(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
  return eps;
}

// Another solver would trust a Hermitian problem type, so that is declared only where it is true.
void declare_problem_type(EPS eps, Mat a, Mat b) {
  const bool hermitian = is_hermitian(a) && (b == nullptr || is_hermitian(b));
  if (b == nullptr) return check(EPSSetProblemType(eps, hermitian ? EPS_HEP : EPS_NHEP));
  check(EPSSetProblemType(eps, hermitian ? EPS_GHEP : EPS_GNHEP));
}

// That B is definite was only presumed, and Krylov-Schur is given no problem with a false declaration.
void solve(EPS eps) {
  EPSProblemType type = EPS_HEP;
  PetscBool may_hand_over = PETSC_FALSE;
  check(EPSGetProblemType(eps, &type));
  if (has_type(eps, EPSGAMBLETMLC)) check(EPSGambletMLCGetHandOver(eps, &may_hand_over));
  const PetscErrorCode code = EPSSolve(eps);
  if (code != PETSC_ERR_SUP || type != EPS_GHEP || may_hand_over == PETSC_FALSE) return check(code);
  check(EPSSetProblemType(eps, EPS_GNHEP));
  check(EPSSolve(eps));
}

// Rounding leaves the modes of a rigid body on either side of zero.
void take_interval_in_hertz(EPS eps) {
  EPSWhich which = EPS_SMALLEST_REAL;
  double low = 0;
  double high = 0;
  check(EPSGetWhichEigenpairs(eps, &which));
  check(EPSGetInterval(eps, &low, &high));
  if (which != EPS_ALL) return;
  const auto eigenvalue = [](double hertz) { return 4 * PETSC_PI * PETSC_PI * hertz * std::abs(hertz); };
  check(EPSSetInterval(eps, eigenvalue(low == 0 ? -high / 100 : low), eigenvalue(high)));
}

// Their eigenvectors have a single entry.
void note_decoupled_rows(EPS eps, const std::vector<FoundPair>& pairs) {
  int count = 0;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    const Handle<Vec> x = found_vector(eps, static_cast<PetscInt>(k));
    double sum = 0;
    double largest = 0;
    check(VecNorm(x, NORM_1, &sum));
    check(VecNorm(x, NORM_INFINITY, &largest));
    if (sum == largest) ++count;
  }
  if (count == 0) return;
  print_note(text(count, " of these ", pairs.size(), " pairs ", count == 1 ? "comes" : "come",
                  " from rows that are coupled to no others, such as Dirichlet rows or lone vertices; "
                  "-eps_gambletmlc_skip_decoupled leaves those out"));
}

void report(EPS eps, std::vector<FoundPair> pairs, double seconds, const std::optional<Participation>& participation,
            const OutputPaths& outputs) {
  const bool in_hertz = flag_option("-hertz");
  print_pairs(pairs, in_hertz);
  check(PetscPrintf(PETSC_COMM_WORLD, "%zu pairs in %d steps and %.2f s\n", pairs.size(), steps_of(eps), seconds));
  EPSType solver = nullptr;
  const char* cause = "";
  if (has_type(eps, EPSGAMBLETMLC)) check(EPSGambletMLCGetSolver(eps, &solver, &cause));
  if (*cause != 0) print_note(text("solved by ", solver, ". ", cause));
  if (solver != nullptr && *cause == 0) note_decoupled_rows(eps, pairs);
  if (participation) {
    participation->measure(eps, pairs);
    participation->print(pairs);
  }
  // Even with no pair, or the files of an earlier run would pass for the result.
  write_pairs(outputs, eps, pairs, in_hertz);
}

// Of its own accord, a recent PETSc lists the unused options on standard output, even after an error.
void leave_unread_options_to_notes() {
  PetscBool is_given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, "-options_left", &is_given));
  if (is_given == PETSC_FALSE) check(PetscOptionsSetValue(nullptr, "-options_left", "false"));
}

int run() {
  leave_unread_options_to_notes();
  const Handle<EPS> eps = create_solver();
  const std::string a_path = string_option("-A");
  const std::string b_path = string_option("-B");
  const OutputPaths outputs{string_option("-values"), string_option("-vectors")};
  if (a_path.empty() && flag_option("-help")) {
    check(EPSSetFromOptions(eps));
    return 0;
  }
  if (flag_option("--version")) {
    char versions[2][256] = {};
    check(PetscGetVersion(versions[0], sizeof versions[0]));
    check(SlepcGetVersion(versions[1], sizeof versions[1]));
    print_line("gamblet-eigs ", GAMBLET_VERSION, kComplex ? ", complex" : ", real", " scalars, ", 8 * sizeof(PetscInt),
               "-bit indices\n", versions[0], "\n", versions[1]);
    return 0;
  }
  if (flag_option("--help") || (a_path.empty() && flag_option("-h"))) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%s", kHelp));
    return 0;
  }
  refuse_stray_words();
  require(!a_path.empty(), PETSC_ERR_USER_INPUT, "name a matrix by -A FILE; --help says more");
  std::vector<std::string> inputs = files_of_matrix(a_path);
  for (const std::string& file : files_of_matrix(b_path)) inputs.push_back(file);
  const bool shows_participation = flag_option("-participation");
  if (shows_participation) inputs.push_back(dof_file(a_path));
  refuse_overwriting(inputs, {outputs.values, outputs.vectors});
  require_writable(outputs);

  ProgressMonitor progress;
  const Operators operators = load_operators(a_path, b_path);
  std::optional<Participation> participation;
  if (shows_participation) participation.emplace(operators, dof_file(a_path));
  check(EPSSetOperators(eps, operators.a, operators.b));
  declare_problem_type(eps, operators.a, operators.b);
  check(EPSMonitorSet(eps, ProgressMonitor::monitor, &progress, nullptr));
  check(EPSSetFromOptions(eps));
  if (flag_option("-hertz")) take_interval_in_hertz(eps);
  refuse_unread_files();
  const double start = MPI_Wtime();
  solve(eps);
  progress.clear();
  note_unread_options();
  const double seconds = MPI_Wtime() - start;
  const std::vector<FoundPair> pairs = found_pairs(eps);
  report(eps, pairs, seconds, participation, outputs);
  if (has_converged(eps)) return 0;
  progress.print_estimates(eps, static_cast<PetscInt>(pairs.size()));
  return kNotConverged;
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  return gamblet::run_program(argc, argv, gamblet::kHelp, gamblet::run);
}
