// The frame of a command-line program: start, options, and errors as one line.
#pragma once

#include <functional>
#include <string>

#include "parallel/vectors.hpp"

namespace gamblet {

// Starts SLEPc, registers the plugin and runs the body, which returns the exit status. An error gives one line on
// standard error and the status 1.
int run_program(int argc, char** argv, const char* help, const std::function<int()>& body);

// Collective. Runs a task on rank 0, and raises on all ranks what that throws.
void on_first_rank(MPI_Comm comm, const std::function<void()>& task);

std::string string_option(const char* name, const std::string& fallback = "");
PetscInt integer_option(const char* name, PetscInt fallback);
double real_option(const char* name, double fallback);
bool flag_option(const char* name);

// Collective. What a viewer shows, on all ranks.
std::string viewed(const std::function<PetscErrorCode(PetscViewer)>& view);

// On standard error, from rank 0.
void print_note(const std::string& note);

template <class... Parts>
void print_line(const Parts&... parts) {
  check(PetscPrintf(PETSC_COMM_WORLD, "%s\n", text(parts...).c_str()));
}

}  // namespace gamblet
