// Errors: exceptions inside, PETSc's codes at the C boundary.
#pragma once

#include <cfenv>
#include <functional>
#include <new>
#include <sstream>
#include <stdexcept>
#include <string>

#include "parallel/compat.hpp"

namespace gamblet {

// The options for a direct solver that takes indefinite matrices, each after the given start, such as "-st_".
std::string pivoting_solver(const std::string& start);

// Thrown by all ranks of a communicator together.
class Error : public std::runtime_error {
 public:
  Error(PetscErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
  PetscErrorCode code() const { return code_; }

 private:
  PetscErrorCode code_;
};

// For the values of a matrix, rather than for a wrong call. The PC makes it a failed reason, so that SNES and TS retry.
class UnsuitableMatrix : public Error {
 public:
  using Error::Error;
};

// The eigensolver catches this one, and shifts the matrix.
class NotPositiveDefinite : public UnsuitableMatrix {
 public:
  explicit NotPositiveDefinite(const std::string& evidence)
      : UnsuitableMatrix(PETSC_ERR_ARG_WRONG, "The matrix is not positive semidefinite: " + evidence +
                                                  ". Give PCGAMBLET a positive semidefinite preconditioning matrix, or "
                                                  "use " +
                                                  pivoting_solver("-")) {}
};

// An error that PETSc has reported already.
struct PetscFailure {
  PetscErrorCode code;
};

inline void check(PetscErrorCode code) {
  if (code != PETSC_SUCCESS) throw PetscFailure{code};
}

inline void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw std::runtime_error("an MPI call failed with code " + std::to_string(code));
}

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

// For a condition that is the same on all ranks.
template <class... Parts>
void require(bool condition, PetscErrorCode code, const Parts&... message) {
  if (!condition) throw Error(code, text(message...));
}

// Collective: the complaint of the lowest rank that has one, or an empty string.
std::string first_complaint(MPI_Comm comm, const std::string& complaint);

// Collective: throws on all ranks if any has a complaint.
void raise_complaint(MPI_Comm comm, PetscErrorCode code, const std::string& complaint);

// The message, with the prefix in each option that it names.
std::string with_prefix(std::string message, const char* prefix);

// A call from the program, for as long as it lasts. Floating-point exceptions then neither trap nor leave a trace: the
// numerics compute with infinities and test for NaN on purpose, as LAPACK does, which -fp_trap would take for faults.
class Call {
 public:
  explicit Call(PetscObject object);
  ~Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // Runs a shell, a PC or a monitor of the program's, under the floating-point settings that it called us with.
  static void back(const std::function<PetscErrorCode()>& callback);
  // A line for -info, from the object that was called.
  static void inform(const std::string& line);
  // The options prefix of that object.
  static std::string prefix();

 private:
  PetscObject object_;
  Call* outer_;
  std::fenv_t programs_{};
};

template <class... Parts>
void inform(const Parts&... parts) {
  if (PetscLogPrintInfo == PETSC_TRUE) Call::inform(text(parts...));
}

// Runs the body of a C entry point, and reports any exception as a PETSc error in that function.
template <class Body>
PetscErrorCode guarded(MPI_Comm comm, Body body, const char* function = __builtin_FUNCTION(),
                       const char* file = __builtin_FILE(), int line = __builtin_LINE(),
                       PetscObject object = nullptr) noexcept {
  try {
    const Call call(object);
    body();
    return PETSC_SUCCESS;
  } catch (const PetscFailure& failure) {
    return PetscError(PETSC_COMM_SELF, line, function, file, failure.code, PETSC_ERROR_REPEAT, " ");
  } catch (const Error& error) {
    return PetscError(comm, line, function, file, error.code(), PETSC_ERROR_INITIAL, "%s", error.what());
  } catch (const std::bad_alloc&) {
    return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "Out of memory");
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_LIB, PETSC_ERROR_INITIAL, "%s", error.what());
  }
}

// The same for a method of a PETSc object, whose options prefix the remedies in a message must have.
template <class Object, class Body>
PetscErrorCode guarded_method(Object object, Body body, const char* function = __builtin_FUNCTION(),
                              const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
  const auto header = reinterpret_cast<PetscObject>(object);
  const auto prefixed = [&] {
    try {
      body();
    } catch (const Error& error) {
      const char* prefix = nullptr;
      if (header != nullptr) check(PetscObjectGetOptionsPrefix(header, &prefix));
      throw Error(error.code(), with_prefix(error.what(), prefix));
    }
  };
  return guarded(PetscObjectComm(header), prefixed, function, file, line, header);
}

}  // namespace gamblet
