// Runs any of PETSc's and SLEPc's solvers on a model problem, and prints what it cost as one line of JSON.
#include <dlfcn.h>
#include <sys/resource.h>

#include "benchmark/tasks.hpp"
#include "models/catalog.hpp"
#include "parallel/collective.hpp"

namespace gamblet {
namespace {

constexpr const char* kHelp =
    "  -task eigen|linear|block|warm\n"
    "  -A FILE, -B FILE  matrices in PETSc's binary format, in place of a -problem\n"
    "  -accuracy X       seek the loosest -eps_tol that gives this relative residual\n"
    "  -time_limit S     end by SIGALRM if set-up and one solve take longer\n"
    "  -history          add the eigenvalues of each level and step\n"
    "  -change F         after a first set-up, change the couplings by factors up to F (linear and warm)\n"
    "  -output STEM      write the coefficient and the modes to STEM.vts and STEM.bin\n"
    "With -st_pc_type mg, the levels are geometric.\n";

std::string blas_kernel() {
  void* function = dlsym(RTLD_DEFAULT, "openblas_get_config");
  return function != nullptr ? reinterpret_cast<char* (*)()>(function)() : "a BLAS other than OpenBLAS";
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return global_sum(PETSC_COMM_WORLD, static_cast<double>(usage.ru_maxrss) * 1024 / 1e6);
}

// By MatLoad(), which leaves no copy behind to count in the peak of the memory.
Handle<Mat> loaded(const std::string& path) {
  Handle<Mat> matrix;
  Handle<PetscViewer> viewer;
  if (path.empty()) return matrix;
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_READ, viewer.out()));
  check(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  check(MatLoad(matrix, viewer));
  check(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
  return matrix;
}

int run() {
  const models::Model model =
      string_option("-A").empty()
          ? models::make_model(string_option("-problem", "channels:256"), string_option("-spe10"))
          : models::Model{{}, loaded(string_option("-A")), loaded(string_option("-B")), nullptr};
  const std::string task = string_option("-task", "eigen");
  Record record;
  record.add("unknowns", static_cast<double>(rows_of(model.a)));
  record.add("blas", blas_kernel());
  record.add("petsc", text(PETSC_VERSION_MAJOR, ".", PETSC_VERSION_MINOR, ".", PETSC_VERSION_SUBMINOR));
  if (task == "eigen") {
    measure_eigenpairs(model, record);
  } else if (task == "linear") {
    measure_linear_solve(model, record);
  } else if (task == "block") {
    measure_block(model, record);
  } else {
    require(task == "warm", PETSC_ERR_USER_INPUT, "there is no task '", task, "'; -help lists them");
    measure_warm_start(model, record);
  }
  record.add("megabytes", peak_megabytes());
  record.print();
  return 0;
}

}  // namespace

}  // namespace gamblet

int main(int argc, char** argv) {
  const std::string help =
      gamblet::text("Times a solver on a model problem.\n", gamblet::models::kCatalog, gamblet::kHelp);
  return gamblet::run_program(argc, argv, help.c_str(), gamblet::run);
}
