#include "io/matrix_file.hpp"

#include "io/matrix_market.hpp"
#include "io/petsc_binary.hpp"

namespace gamblet {

Entries read_matrix(const std::string& path, const std::string& scalar_type) {
  ByteFile bytes(path);
  if (is_petsc_binary(bytes)) return read_petsc_binary(std::move(bytes), scalar_type);
  return read_matrix_market(std::move(bytes));
}

}  // namespace gamblet
