#include "io/program.hpp"

#include <gambletpc.h>
#include <slepcsys.h>

#include <algorithm>
#include <cstdio>

#include "parallel/collective.hpp"

namespace gamblet {
namespace {

struct Failure {
  std::string message;
  bool on_all_ranks = false;
};

PetscErrorCode keep_message(MPI_Comm comm, int /*line*/, const char* /*function*/, const char* /*file*/,
                            PetscErrorCode code, PetscErrorType type, const char* message, void* context) {
  if (type != PETSC_ERROR_INITIAL) return code;
  int ranks = 0;
  int all_ranks = 0;
  MPI_Comm_size(comm, &ranks);
  MPI_Comm_size(PETSC_COMM_WORLD, &all_ranks);
  *static_cast<Failure*>(context) = {message != nullptr ? message : "PETSc failed", ranks == all_ranks};
  return code;
}

}  // namespace

int run_program(int argc, char** argv, const char* help, const std::function<int()>& body) {
  const std::string path = argv[0];
  if (SlepcInitialize(&argc, &argv, nullptr, help) != PETSC_SUCCESS) return 1;
  Failure failure;
  int status = 1;
  const PetscErrorCode code = guarded(PETSC_COMM_WORLD, [&] {
    check(PetscPushErrorHandler(keep_message, &failure));
    check(GambletRegister());
    const int result = body();
    on_first_rank(PETSC_COMM_WORLD, [] {
      if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
        throw std::runtime_error("standard output cannot be written");
    });
    status = result;
  });
  if (code != PETSC_SUCCESS) {
    std::replace(failure.message.begin(), failure.message.end(), '\n', ' ');
    if (!failure.on_all_ranks || rank_of(PETSC_COMM_WORLD) == 0)
      static_cast<void>(
          std::fprintf(stderr, "%s: %s\n", path.substr(path.rfind('/') + 1).c_str(), failure.message.c_str()));
    // The other ranks may be waiting for this one.
    if (!failure.on_all_ranks) MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return PetscPopErrorHandler() == PETSC_SUCCESS && SlepcFinalize() == PETSC_SUCCESS ? status : 1;
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& task) {
  std::string complaint;
  try {
    if (rank_of(comm) == 0) task();
  } catch (const std::exception& error) {
    complaint = error.what();
  }
  raise_complaint(comm, PETSC_ERR_FILE_UNEXPECTED, complaint);
}

std::string viewed(const std::function<PetscErrorCode(PetscViewer)>& view) {
  std::string shown(1 << 16, '\0');
  FILE* memory = fmemopen(shown.data(), shown.size() - 1, "w");
  {
    Handle<PetscViewer> viewer;
    check(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, memory, viewer.out()));
    check(view(viewer));
  }
  static_cast<void>(std::fclose(memory));
  broadcast(PETSC_COMM_WORLD, shown.data(), static_cast<std::ptrdiff_t>(shown.size()));
  return shown.substr(0, shown.find('\0'));
}

void print_note(const std::string& note) {
  check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "note: %s\n", note.c_str()));
}

std::string string_option(const char* name, const std::string& fallback) {
  char value[PETSC_MAX_PATH_LEN] = "";
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, name, value, sizeof value, &given));
  require(given == PETSC_FALSE || value[0] != 0, PETSC_ERR_USER_INPUT, name, " needs a value");
  return given == PETSC_TRUE ? value : fallback;
}

PetscInt integer_option(const char* name, PetscInt fallback) {
  check(PetscOptionsGetInt(nullptr, nullptr, name, &fallback, nullptr));
  return fallback;
}

double real_option(const char* name, double fallback) {
  check(PetscOptionsGetReal(nullptr, nullptr, name, &fallback, nullptr));
  return fallback;
}

bool flag_option(const char* name) {
  PetscBool value = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, name, &value, nullptr));
  return value == PETSC_TRUE;
}

}  // namespace gamblet
