// gamblet-eigs: the lowest eigenpairs of matrices in files.
#include <gamblet.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstring>

#include "command/arguments.hpp"
#include "command/input.hpp"
#include "command/output.hpp"
#include "io/program.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

constexpr const char* kHelp =
    "usage: gamblet-eigs -A FILE [-B FILE] [-eps_nev N] [-values FILE] [-vectors FILE] [PETSc and SLEPc options]\n"
    "Computes the smallest eigenpairs of A x = lambda B x.\n"
    "  -A, -B FILE     Matrix Market, Harwell-Boeing, triplets or PETSc binary, gzipped or not\n"
    "  -laplacian      A has the weights of a graph; solve for its Laplacian, or by '-laplacian normalized'\n"
    "  -hertz          also show sqrt(lambda) / 2 pi, and take -eps_interval LOW,HIGH in that unit\n"
    "  -values FILE    write the eigenvalues and residuals as CSV; gzipped if the name ends in .gz\n"
    "  -vectors FILE   write the eigenvectors: as Matrix Market (.mtx) or PETSc binary (.bin); also with .gz\n"
    "  -scalar_type T  of PETSc binary files: real- or complex-, and then float32, float64 or float128\n"
    "  -index_base 0|1 what triplets count from, if the index 0 does not occur in them\n"
    "  -progress BOOL  show progress on standard error; by default on a terminal, after the first second\n"
    "Exit status: 0 converged, 1 bad input, 2 not converged.\n";

constexpr int kNotConverged = 2;

// One line on standard error, rewritten in place.
class ProgressLine {
 public:
  ProgressLine() {
    PetscBool wanted = isatty(STDERR_FILENO) != 0 || launcher_has_terminal() ? PETSC_TRUE : PETSC_FALSE;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsGetBool(nullptr, nullptr, "-progress", &wanted, &given));
    enabled_ = wanted == PETSC_TRUE && rank_of(PETSC_COMM_WORLD) == 0;
    quiet_seconds_ = given == PETSC_TRUE ? 0.0 : 1.0;
  }

  static PetscErrorCode monitor(EPS eps, PetscInt step, PetscInt converged, PetscScalar* /*real*/,
                                PetscScalar* /*imaginary*/, PetscReal* errors, PetscInt estimates, void* context) {
    auto& line = *static_cast<ProgressLine*>(context);
    const double seconds = MPI_Wtime() - line.start_;
    if (!line.enabled_ || seconds < line.quiet_seconds_) return PETSC_SUCCESS;
    PetscInt wanted = 0;
    PetscCall(EPSGetDimensions(eps, &wanted, nullptr, nullptr));
    line.shown_ = true;
    return PetscFPrintf(PETSC_COMM_SELF, stderr,
                        "\rstep %d, %.0f s: %d of %d pairs converged, the next is at %.1e \033[K",
                        static_cast<int>(step), seconds, static_cast<int>(std::min(converged, wanted)),
                        static_cast<int>(wanted), converged < estimates ? errors[converged] : 0.0);
  }

  void clear() const {
    if (shown_) check(PetscFPrintf(PETSC_COMM_SELF, stderr, "\r\033[K"));
  }

 private:
  // mpirun passes its ranks' standard error on through a pipe.
  static bool launcher_has_terminal() {
    char target[64] = "";
    const bool launched = std::getenv("PMIX_RANK") != nullptr || std::getenv("OMPI_COMM_WORLD_RANK") != nullptr;
    return launched && readlink(text("/proc/", getppid(), "/fd/2").c_str(), target, sizeof target - 1) > 0 &&
           (std::strncmp(target, "/dev/pts/", 9) == 0 || std::strncmp(target, "/dev/tty", 8) == 0);
  }

  double start_ = MPI_Wtime();
  double quiet_seconds_ = 0;
  bool enabled_ = false;
  bool shown_ = false;
};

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

int report(EPS eps, double seconds, const OutputPaths& outputs) {
  const std::vector<FoundPair> pairs = found_pairs(eps);
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  check(EPSGetConvergedReason(eps, &reason));
  const bool in_hertz = flag_option("-hertz");
  print_pairs(pairs, in_hertz);
  check(PetscPrintf(PETSC_COMM_WORLD, "%zu pairs in %d steps and %.2f s\n", pairs.size(), steps_of(eps), seconds));
  EPSType solver = nullptr;
  const char* cause = "";
  if (has_type(eps, EPSGAMBLETMLC)) check(EPSGambletMLCGetSolver(eps, &solver, &cause));
  if (*cause != 0) print_note(text("solved by ", solver, ". ", cause));
  // Even with no pair, or the files of an earlier run would pass for the result.
  write_pairs(outputs, eps, pairs, in_hertz);
  if (has_converged(eps)) return 0;
  check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "gamblet-eigs: not converged: %s\n", EPSConvergedReasons[reason]));
  return kNotConverged;
}

int run() {
  const Handle<EPS> eps = create_solver();
  const std::string a_path = string_option("-A");
  const std::string b_path = string_option("-B");
  const OutputPaths outputs{string_option("-values"), string_option("-vectors")};
  if (a_path.empty() && flag_option("-help")) {
    check(EPSSetFromOptions(eps));
    return 0;
  }
  if (a_path.empty() && (flag_option("--help") || flag_option("-h"))) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%s", kHelp));
    return 0;
  }
  refuse_stray_words();
  require(!a_path.empty(), PETSC_ERR_USER_INPUT, "name a matrix by -A FILE; --help says more");
  std::vector<std::string> inputs = files_of_matrix(a_path);
  for (const std::string& file : files_of_matrix(b_path)) inputs.push_back(file);
  refuse_overwriting(inputs, {outputs.values, outputs.vectors});
  require_writable(outputs);

  ProgressLine progress;
  const Operators operators = load_operators(a_path, b_path);
  check(EPSSetOperators(eps, operators.a, operators.b));
  declare_problem_type(eps, operators.a, operators.b);
  check(EPSMonitorSet(eps, ProgressLine::monitor, &progress, nullptr));
  check(EPSSetFromOptions(eps));
  if (flag_option("-hertz")) take_interval_in_hertz(eps);
  refuse_unread_files();
  const double start = MPI_Wtime();
  check(EPSSolve(eps));
  progress.clear();
  note_unread_options();
  return report(eps, MPI_Wtime() - start, outputs);
}

}  // namespace
}  // namespace gamblet

int main(int argc, char** argv) {
  return gamblet::run_program(argc, argv, gamblet::kHelp, gamblet::run);
}
