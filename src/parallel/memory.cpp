#include "parallel/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <iomanip>

#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// Needs below this are not worth the messages that it takes to check them.
constexpr double kTrifle = 1e8;

double memory_of_machine() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double limit = 0;
    if (std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

double memory_of_process() {
  double bytes = kInfinity;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
}

double sum_on_machine(MPI_Comm comm, double value) {
  if (ranks_of(comm) == 1) return value;
  MPI_Comm machine = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  value = global_sum(machine, value);
  check_mpi(MPI_Comm_free(&machine));
  return value;
}

}  // namespace

std::string gigabytes(double bytes) {
  return text(std::fixed, std::setprecision(bytes < 1e10 ? 1 : 0), bytes / 1e9, " GB");
}

double memory_per_rank(MPI_Comm comm) {
  return global_min(comm, std::min(memory_of_machine() / sum_on_machine(comm, 1), memory_of_process()));
}

void require_memory(MPI_Comm comm, double bytes, const std::string& subject, const std::string& remedy) {
  if (global_max(comm, bytes) < kTrifle) return;
  const auto shortage = [&](double needed, const char* place, double present) {
    return needed <= present ? std::string()
                             : text(subject, " needs about ", gigabytes(needed), " of memory ", place, ", which has ",
                                    gigabytes(present), ". ", remedy);
  };
  const std::string of_machine = shortage(sum_on_machine(comm, bytes), "on one machine", memory_of_machine());
  const std::string of_process = shortage(bytes, "in one process", memory_of_process());
  raise_complaint(comm, PETSC_ERR_MEM, of_process.empty() ? of_machine : of_process);
}

}  // namespace gamblet
