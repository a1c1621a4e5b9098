// GoogleTest under MPI: all ranks run each test, and the run fails if any of them does.
#include <gamblet.h>
#include <gtest/gtest.h>

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/lsan_interface.h>

// Open MPI's process manager leaks on a thread of its own.
extern "C" const char* __lsan_default_suppressions() {
  return "leak:libpmix\n";
}
#endif

namespace {

constexpr int kAllSkipped = 77;

// MPI leaks as it starts and ends, so the leak check leaves out both.
#if defined(__SANITIZE_ADDRESS__)
PetscErrorCode start(int* argc, char*** argv) {
  const __lsan::ScopedDisabler unwatched;
  return SlepcInitialize(argc, argv, nullptr, nullptr);
}
bool has_leaks() {
  return __lsan_do_recoverable_leak_check() != 0;
}
#else
PetscErrorCode start(int* argc, char*** argv) {
  return SlepcInitialize(argc, argv, nullptr, nullptr);
}
bool has_leaks() {
  return false;
}
#endif

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(start(&argc, &argv));
  PetscCall(GambletRegister());
  testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
  PetscMPIInt rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank > 0) delete listeners.Release(listeners.default_result_printer());
  int status = RUN_ALL_TESTS();
  const testing::UnitTest& run = *testing::UnitTest::GetInstance();
  if (run.test_to_run_count() == 0 || has_leaks()) status = 1;
  if (status != 0) PetscCall(PetscFPrintf(PETSC_COMM_SELF, stderr, "Tests failed on rank %d\n", rank));
  if (status == 0 && run.successful_test_count() == 0) status = kAllSkipped;
  PetscCall(SlepcFinalize());
  return status;
}
