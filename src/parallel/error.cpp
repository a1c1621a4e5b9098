#include "parallel/error.hpp"

#include <cctype>
#include <utility>

#include "parallel/collective.hpp"

namespace gamblet {
namespace {

thread_local Call* innermost = nullptr;

}  // namespace

Call::Call(PetscObject object) : object_(object), outer_(std::exchange(innermost, this)) {
  std::feholdexcept(&programs_);
}

Call::~Call() {
  std::fesetenv(&programs_);
  innermost = outer_;
}

void Call::back(const std::function<PetscErrorCode()>& callback) {
  if (innermost == nullptr) return check(callback());
  std::fenv_t ours{};
  std::fegetenv(&ours);
  std::fesetenv(&innermost->programs_);
  const PetscErrorCode code = callback();
  std::fegetenv(&innermost->programs_);
  std::fesetenv(&ours);
  check(code);
}

void Call::inform(const std::string& line) {
  check(PetscInfo(innermost != nullptr ? innermost->object_ : nullptr, "Gamblet: %s\n", line.c_str()));
}

std::string Call::prefix() {
  const char* prefix = nullptr;
  if (innermost != nullptr && innermost->object_ != nullptr)
    check(PetscObjectGetOptionsPrefix(innermost->object_, &prefix));
  return prefix != nullptr ? prefix : "";
}

std::string pivoting_solver(const std::string& start) {
#if defined(PETSC_HAVE_MUMPS)
  return text(start, "pc_type lu ", start, "pc_factor_mat_solver_type mumps");
#else
  return text(start, "pc_type redundant ", start, "redundant_pc_factor_nonzeros_along_diagonal");
#endif
}

std::string with_prefix(std::string message, const char* prefix) {
  if (prefix == nullptr) return message;
  for (std::size_t p = 0; (p = message.find('-', p)) != std::string::npos; ++p) {
    const bool opens_word = p == 0 || message[p - 1] == ' ' || message[p - 1] == '(';
    if (opens_word && std::islower(static_cast<unsigned char>(message[p + 1])) != 0) message.insert(p + 1, prefix);
  }
  return message;
}

std::string first_complaint(MPI_Comm comm, const std::string& complaint) {
  const int first = global_min(comm, complaint.empty() ? ranks_of(comm) : rank_of(comm));
  if (first == ranks_of(comm)) return {};
  std::string message = complaint;
  int length = static_cast<int>(message.size());
  broadcast(comm, &length, 1, first);
  message.resize(length);
  broadcast(comm, message.data(), length, first);
  return message;
}

void raise_complaint(MPI_Comm comm, PetscErrorCode code, const std::string& complaint) {
  const std::string message = first_complaint(comm, complaint);
  require(message.empty(), code, message);
}

}  // namespace gamblet
