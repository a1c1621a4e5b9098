// Limits on memory, and factors that fail.
#include <sys/resource.h>

#include <filesystem>
#include <fstream>

#include "models/catalog.hpp"
#include "parallel/collective.hpp"
#include "parallel/convert.hpp"
#include "parallel/factorization.hpp"
#include "parallel/memory.hpp"
#include "support/solvers.hpp"

#if defined(PETSC_HAVE_SUITESPARSE)
#include <SuiteSparse_config.h>
#endif

namespace gamblet::test {
namespace {

TEST(Limits, AJobsControlGroupCounts) {
  const std::filesystem::path root = text(testing::TempDir(), "gamblet_groups_", getpid());
  const auto write = [&](const char* name, const char* content) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content;
  };
  write("proc/self/cgroup", "0::/slurm/job_7/step_0\n");
  write("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n");
  EXPECT_EQ(memory_of_control_group(root), kInfinity);
  write("sys/fs/cgroup/slurm/job_7/memory.max", "3000000000\n");
  write("sys/fs/cgroup/slurm/job_8/memory.max", "1000000000\n");
  EXPECT_EQ(memory_of_control_group(root), 3e9);
  write("proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/job_7\n");
  write("sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "2000000000\n");
  EXPECT_EQ(memory_of_control_group(root), 2e9);
  std::filesystem::remove_all(root);
}

TEST(Limits, ARankOnItsOwnLeavesRoomForTheOthers) {
  const double sharers =
      std::min<double>(ranks_of(PETSC_COMM_WORLD), static_cast<double>(sysconf(_SC_NPROCESSORS_ONLN)));
  const double machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  EXPECT_LE(memory_per_rank(PETSC_COMM_SELF), machine / sharers);
}

TEST(Limits, WhatTheProcessHoldsIsNotFree) {
  constexpr double kRoom = 2e8;
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  rlimit theirs{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &theirs), 0);
  const rlimit ours{static_cast<rlim_t>(pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + kRoom), theirs.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &ours), 0);
  const double room = memory_per_rank(PETSC_COMM_SELF);
  ASSERT_EQ(setrlimit(RLIMIT_AS, &theirs), 0);
  EXPECT_NEAR(room, kRoom, kRoom / 4);
}

TEST(Limits, ACountByInertiaKeepsToTheFactorMemory) {
  const Handle<Mat> a = distribute(laplacian(2, 70).a);
  const Handle<EPS> eps = make_eps(a, nullptr, "-eps_gambletmlc_verify -pc_gamblet_factor_memory 1");
  EXPECT_GT(solve(eps).reason, 0);
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), "does not fit"));
}

// Five-point differences, whose diagonal the shift 4 cancels.
Whole five_points(int side, double shift) {
  Whole a(at(side, side));
  for (int i = 0; i < size_of(a); ++i) {
    if (i % side > 0) connect(a, i, i - 1);
    if (i >= side) connect(a, i, i - side);
  }
  for (int i = 0; i < size_of(a); ++i) a[i][i] = 4 - shift;
  return a;
}

TEST(Limits, MumpsGetsTheWorkspaceThatItsDelayedPivotsNeed) {
  if (!has_fast_inertia()) GTEST_SKIP() << "MUMPS does not count in this build";
  constexpr int kSide = 30;
  const Options database("-gamblet_mat_mumps_icntl_14 0");
  const Handle<Mat> a = distribute(five_points(kSide, 4 - 1e-8));
  // The spectrum is symmetric about 4, where kSide of its values lie.
  EXPECT_EQ(count_negative_eigenvalues(import_matrix(a, "A")), (kSide * kSide - kSide) / 2);
  EXPECT_EQ(database.unused(), 0);
}

#if defined(PETSC_HAVE_SUITESPARSE)
// While one lives, CHOLMOD gets no memory for its first large factor.
class FailingCholmod {
 public:
  FailingCholmod() {
    failures = 0;
    allocate_by(allocate);
  }
  ~FailingCholmod() { allocate_by(std::malloc); }
  FailingCholmod(const FailingCholmod&) = delete;
  FailingCholmod& operator=(const FailingCholmod&) = delete;

  static bool has_failed() { return on_any_rank(PETSC_COMM_WORLD, failures > 0); }

 private:
  static void allocate_by(void* (*function)(std::size_t)) {
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(function);
#else
    SuiteSparse_config.malloc_func = function;
#endif
  }
  static void* allocate(std::size_t bytes) {
    return bytes > 600000 && failures++ == 0 ? nullptr : std::malloc(bytes);
  }

  static inline int failures = 0;
};

TEST(Limits, AFactorThatFailsInTheSetUpGivesWayToLevels) {
  const models::Model frame = models::make_model("frame:6");
  const Values expected = solve(make_eps(frame.a, frame.b,
                                         "-eps_nev 3 -eps_gen_hermitian -eps_type krylovschur -st_type sinvert "
                                         "-eps_target 0 -st_pc_type redundant"))
                              .values;
  const FailingCholmod failing;
  expect_eigenvalues(solve(make_eps(frame.a, frame.b, "-eps_nev 3 -eps_gen_hermitian")), expected, 1e-7);
  EXPECT_TRUE(FailingCholmod::has_failed());
}

TEST(Limits, AFactorThatFailsLaterLeavesTheCycle) {
  const Handle<Mat> a = distribute(interior(diffusion({2, 60, 1, 0.03}, {rough(100)})).a);
  const FailingCholmod failing;
  const Handle<KSP> ksp = make_ksp(a, "-pc_gamblet_smoother richardson");
  for (int k = 0; k < 6; ++k) EXPECT_LT(iterations(ksp), 1000);
  EXPECT_TRUE(FailingCholmod::has_failed());
}
#endif

}  // namespace
}  // namespace gamblet::test
