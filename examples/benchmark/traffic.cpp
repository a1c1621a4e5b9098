#include "benchmark/traffic.hpp"

#include <mpi.h>

#include <unordered_map>

namespace {

gamblet::Traffic traffic{};
std::unordered_map<MPI_Request, double> persistent_sends;

double bytes_of(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return static_cast<double>(count) * size;
}

void count_message(double bytes) {
  traffic[0] += 1;
  traffic[1] += bytes;
}

}  // namespace

gamblet::Traffic gamblet::traffic_so_far() {
  return traffic;
}

// These are the calls that Gamblet and the PetscSF under it make.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the names differ between MPI libraries
extern "C" {

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  count_message(bytes_of(count, type));
  return PMPI_Isend(data, count, type, to, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request* request) {
  count_message(bytes_of(count, type));
  return PMPI_Issend(data, count, type, to, tag, comm, request);
}

int MPI_Send_init(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int code = PMPI_Send_init(data, count, type, to, tag, comm, request);
  persistent_sends[*request] = bytes_of(count, type);
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  persistent_sends.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Startall(int count, MPI_Request requests[]) {
  for (int r = 0; r < count; ++r)
    if (const auto send = persistent_sends.find(requests[r]); send != persistent_sends.end())
      count_message(send->second);
  return PMPI_Startall(count, requests);
}

int MPI_Allreduce(const void* source, void* target, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  traffic[2] += 1;
  return PMPI_Allreduce(source, target, count, type, operation, comm);
}

int MPI_Allgather(const void* source, int count, MPI_Datatype type, void* target, int target_count,
                  MPI_Datatype target_type, MPI_Comm comm) {
  traffic[2] += 1;
  return PMPI_Allgather(source, count, type, target, target_count, target_type, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  traffic[2] += 1;
  return PMPI_Bcast(data, count, type, root, comm);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
