// How much memory the ranks may have: that of their machines, or less under a limit of the process or its job.
#pragma once

#include <string>

#include "parallel/compat.hpp"

namespace gamblet {

std::string gigabytes(double bytes);

// The least limit of this process's control groups and their ancestors, from Linux's files under the given root.
double memory_of_control_group(const std::string& root = "");

// The rest is collective.

// In bytes: the most that every rank can have at once, also if the ranks outside the communicator want as much.
double memory_per_rank(MPI_Comm comm);

// Refuses work that needs this many bytes on this rank, where they cannot be had.
void require_memory(MPI_Comm comm, double bytes, const std::string& subject, const std::string& remedy);

}  // namespace gamblet
