#include "parallel/error.hpp"

#include "parallel/collective.hpp"

namespace gamblet {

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
