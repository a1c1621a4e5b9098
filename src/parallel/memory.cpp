#include "parallel/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <iomanip>

#include "parallel/collective.hpp"

namespace gamblet {
namespace {

// Needs below this are not worth the messages that it takes to check them.
constexpr double kTrifle = 1e8;

double pages_to_bytes(double pages) {
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double memory_of_machine() {
  return std::min(pages_to_bytes(static_cast<double>(sysconf(_SC_PHYS_PAGES))), memory_of_control_group());
}

// What is left under the limits. They count address space, of which the libraries alone take gigabytes.
double memory_of_process() {
  std::ifstream file("/proc/self/statm");
  std::array<double, 6> pages{};
  for (double& count : pages) file >> count;
  double bytes = kInfinity;
  for (const auto& [resource, used] : {std::pair(RLIMIT_AS, pages[0]), std::pair(RLIMIT_DATA, pages[5])}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, std::max(static_cast<double>(limit.rlim_cur) - pages_to_bytes(used), 0.0));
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

// Each line is "number:controllers:path". The unified hierarchy names no controllers.
double memory_of_control_group(const std::string& root) {
  double bytes = kInfinity;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, path;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
    const bool is_unified = controllers.empty();
    if (!is_unified && text(',', controllers, ',').find(",memory,") == std::string::npos) continue;
    const std::string top = root + (is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory");
    for (std::filesystem::path group = path;; group = group.parent_path()) {
      double limit = 0;
      if (std::ifstream(top + group.string() + (is_unified ? "/memory.max" : "/memory.limit_in_bytes")) >> limit)
        bytes = std::min(bytes, limit);
      if (!group.has_relative_path()) break;
    }
  }
  return bytes;
}

// The others cannot be asked, since they take no part in the call. They may fill all of the machine's processors.
double memory_per_rank(MPI_Comm comm) {
  const double ours = sum_on_machine(comm, 1);
  const double others = ranks_of(MPI_COMM_WORLD) - ranks_of(comm);
  const double sharers = std::max(ours, std::min(ours + others, static_cast<double>(sysconf(_SC_NPROCESSORS_ONLN))));
  return global_min(comm, std::min(memory_of_machine() / sharers, memory_of_process()));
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
