// A result as one line of JSON, and the costs that go into it.
#pragma once

#include <petscsys.h>

#include <iomanip>
#include <sstream>
#include <string>
#include <vector>

#include "io/program.hpp"

namespace gamblet {

class Record {
 public:
  Record() { line_ << std::setprecision(17); }

  template <class Value>
  void add(const char* key, const Value& value) {
    line_ << (line_.tellp() > 0 ? ", \"" : "{\"") << key << "\": ";
    write(value);
  }
  // Collective.
  void print() const { print_line(line_.str(), "}"); }

 private:
  void write(double number) { std::isfinite(number) ? line_ << number : line_ << "Infinity"; }
  void write(const std::string& words) { line_ << std::quoted(words); }
  template <class Item>
  void write(const std::vector<Item>& items) {
    line_ << '[';
    for (std::size_t k = 0; k < items.size(); ++k) {
      line_ << (k > 0 ? ", " : "");
      write(items[k]);
    }
    line_ << ']';
  }

  std::ostringstream line_;
};

// Collective: the wall time that the slowest rank takes.
template <class Task>
double seconds_for(Task task) {
  check_mpi(MPI_Barrier(PETSC_COMM_WORLD));
  const double start = MPI_Wtime();
  task();
  check_mpi(MPI_Barrier(PETSC_COMM_WORLD));
  return MPI_Wtime() - start;
}

}  // namespace gamblet
