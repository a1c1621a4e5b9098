// GoogleTest under MPI: all ranks run each test, and the run fails if any of them does.
#include <gamblet.h>
#include <gtest/gtest.h>

#include "parallel/collective.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(GambletRegister());
  testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
  PetscMPIInt rank = 0;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank > 0) delete listeners.Release(listeners.default_result_printer());
  int failed = RUN_ALL_TESTS();
  if (failed != 0) PetscCall(PetscFPrintf(PETSC_COMM_SELF, stderr, "Tests failed on rank %d\n", rank));
  if (testing::UnitTest::GetInstance()->test_to_run_count() == 0) failed = 1;
  PetscCall(SlepcFinalize());
  return failed;
}
