#include "command/output.hpp"

#include <strings.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>

#include "io/program.hpp"
#include "kernels/scalar.hpp"

namespace gamblet {
namespace {

constexpr int kDigits = 17;

void require_good(std::ofstream& file, const std::string& path) {
  if (!file.flush()) throw std::runtime_error(path + ": cannot be written: " + std::strerror(errno));
}

void write_matrix_market(const std::string& path, EPS eps, PetscInt count) {
  Mat a = nullptr;
  check(EPSGetOperators(eps, &a, nullptr));
  const PetscInt rows = rows_of(a);
  std::ofstream file;
  on_first_rank(PETSC_COMM_WORLD, [&] {
    file.open(path);
    file << "%%MatrixMarket matrix array " << (kComplex ? "complex" : "real") << " general\n"
         << rows << ' ' << count << '\n'
         << std::setprecision(kDigits);
    require_good(file, path);
  });
  for (PetscInt k = 0; k < count; ++k) {
    const Handle<Vec> whole = on_first_rank(found_vector(eps, k));
    on_first_rank(PETSC_COMM_WORLD, [&] {
      const VecReader entries(whole);
      for (PetscInt i = 0; i < rows; ++i) {
        file << std::real(entries[i]);
        if (kComplex) file << ' ' << std::imag(entries[i]);
        file << '\n';
      }
      require_good(file, path);
    });
  }
}

}  // namespace

void require_writable(const std::string& path, const std::vector<std::string>& other_paths) {
  on_first_rank(PETSC_COMM_WORLD, [&] {
    std::error_code missing;
    const bool existed = std::filesystem::exists(path, missing);
    for (const std::string& other : other_paths)
      if (path == other || std::filesystem::equivalent(path, other, missing))
        throw std::runtime_error(path + ": is named twice, and would be overwritten");
    std::ofstream file(path, std::ios::app);
    require_good(file, path);
    if (!existed) std::filesystem::remove(path);
  });
}

void write_values(const std::string& path, const std::vector<FoundPair>& pairs, bool in_hertz) {
  on_first_rank(PETSC_COMM_WORLD, [&] {
    std::ofstream file(path);
    file << "index,eigenvalue,residual" << (in_hertz ? ",hertz\n" : "\n") << std::setprecision(kDigits);
    for (std::size_t k = 0; k < pairs.size(); ++k) {
      file << k + 1 << ',' << pairs[k].value << ',' << pairs[k].residual;
      if (in_hertz) file << ',' << pairs[k].hertz();
      file << '\n';
    }
    require_good(file, path);
  });
}

void write_vectors(const std::string& path, EPS eps, PetscInt count) {
  if (strcasecmp(std::filesystem::path(path).extension().c_str(), ".mtx") == 0)
    return write_matrix_market(path, eps, count);
  Handle<PetscViewer> viewer;
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_WRITE, viewer.out()));
  for (PetscInt k = 0; k < count; ++k) check(VecView(found_vector(eps, k), viewer));
}

}  // namespace gamblet
