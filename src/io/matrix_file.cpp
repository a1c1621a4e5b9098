#include "io/matrix_file.hpp"

#include "io/harwell_boeing.hpp"
#include "io/matrix_market.hpp"
#include "io/petsc_binary.hpp"
#include "io/triplets.hpp"
#include "parallel/error.hpp"

namespace gamblet {
namespace {

// Files that people mistake for ones that we read, and the line that makes one of them.
void refuse_foreign(ByteFile& bytes) {
  const std::string& path = bytes.path();
  const auto has = [&](std::string_view mark, std::size_t place = 0) {
    const std::string_view head = bytes.peek(place + mark.size());
    return head.size() > place && head.substr(place) == mark;
  };
  const auto refuse = [&](const char* kind, const std::string& remedy) {
    throw InputError(text(path, ": this is ", kind, "; run: ", remedy));
  };
  const auto by_python = [&](const char* matrix) {
    return text("python3 -c \"import sys, numpy, scipy.io, scipy.sparse; scipy.io.mmwrite('A.mtx', ", matrix, ")\" '",
                path, "'");
  };
  if (has("version https://git-lfs")) refuse("a Git LFS pointer, not the file itself", "git lfs pull");
  if (has("MATLAB 7.3"))
    refuse("a MATLAB file in HDF5 (put the name of its matrix for A)",
           text("matlab -batch \"load('", path, "'); [i,j,v] = find(A); writematrix([i j v], 'A.txt')\""));
  if (has("MATLAB "))
    refuse("a MATLAB file (put the name of its matrix for A, or 'Problem']['A' for the SuiteSparse collection)",
           by_python("scipy.io.loadmat(sys.argv[1], simplify_cells=True)['A']"));
  if (has("\x93NUMPY")) refuse("a NumPy array", by_python("numpy.load(sys.argv[1])"));
  if (has("PK\x03\x04")) refuse("a zip archive, such as NumPy's .npz", by_python("scipy.sparse.load_npz(sys.argv[1])"));
  if (has("ustar", 257)) refuse("a tar archive", text("tar xf '", path, "'"));
}

}  // namespace

Entries read_matrix(const std::string& path, const std::string& scalar_type) {
  ByteFile bytes(path);
  if (is_petsc_binary(bytes)) return read_petsc_binary(std::move(bytes), scalar_type);
  refuse_foreign(bytes);
  TextFile file(std::move(bytes));
  if (is_matrix_market(file)) return read_matrix_market(std::move(file));
  return is_harwell_boeing(file) ? read_harwell_boeing(std::move(file)) : read_triplets(std::move(file));
}

}  // namespace gamblet
