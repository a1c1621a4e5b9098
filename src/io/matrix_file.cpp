#include "io/matrix_file.hpp"

#include <algorithm>

#include "io/harwell_boeing.hpp"
#include "io/hypre.hpp"
#include "io/matrix_market.hpp"
#include "io/metis.hpp"
#include "io/nastran.hpp"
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

// A list in braces would copy it.
std::vector<Entries> alone(Entries matrix) {
  std::vector<Entries> matrices(1);
  matrices[0] = std::move(matrix);
  return matrices;
}

std::vector<Entries> read_matrices(const std::string& path, const std::string& scalar_type) {
  ByteFile bytes(path);
  if (is_petsc_binary(bytes)) return alone(read_petsc_binary(std::move(bytes), scalar_type));
  refuse_foreign(bytes);
  TextFile file(std::move(bytes));
  if (is_matrix_market(file)) return alone(read_matrix_market(std::move(file)));
  if (is_harwell_boeing(file)) return alone(read_harwell_boeing(std::move(file)));
  if (is_nastran(file)) return read_nastran(std::move(file));
  if (is_metis(file)) return alone(read_metis(std::move(file)));
  return alone(is_hypre(file) ? read_hypre(std::move(file), path) : read_triplets(std::move(file)));
}

// Nastran starts the names of stiffnesses with K, of structural damping with K4, and of masses with M.
struct Role {
  char initial;
  const char* option;

  bool suits(const Entries& matrix) const { return matrix.name[0] == initial && matrix.name.rfind("k4", 0) != 0; }
};

constexpr Role kStiffnessRole{'k', "-A_name"};
constexpr Role kMassRole{'m', "-B_name"};

// That of a file's matrices with the given name, or else the only one for its role. A lone one is moved out.
Entries take(std::vector<Entries>& matrices, const std::string& path, Role role, const std::string& name) {
  const auto is_meant = [&](const Entries& matrix) {
    return name.empty() ? matrices.size() == 1 || role.suits(matrix) : matrix.name == lower_case(name);
  };
  if (std::count_if(matrices.begin(), matrices.end(), is_meant) != 1) {
    if (matrices[0].name.empty() && matrices.size() == 1)
      throw InputError(text(path, ": ", role.option, " is for files with named matrices"));
    std::string names;
    for (const Entries& matrix : matrices) names += text(names.empty() ? "" : ", ", in_quotes(matrix.name));
    throw InputError(text(path, ": ", role.option, " must name one of its square matrices: ", names));
  }
  if (matrices.size() == 1) return std::move(matrices[0]);
  Entries matrix = *std::find_if(matrices.begin(), matrices.end(), is_meant);
  if (name.empty())
    matrix.assumptions.push_back(
        text("has several matrices, and ", in_quotes(matrix.name), " is taken for ", role.option[1]));
  return matrix;
}

// Triplets without the index 0 count from one, or have nothing in row 0. Two files of triplets count alike where the
// rows then fit. A format that states its base says nothing of the other file's, but its size may.
void settle_base(Entries& matrix, const std::string& path, const Entries& other, const std::string& other_path) {
  if (matrix.base != Entries::Base::kOpen) return;
  const auto refuse = [&](const std::string& evidence) {
    throw InputError(text(path, ": it may count from 0 or from 1, since it has no index 0 and its largest is ",
                          matrix.rows, ", while ", other_path, evidence, "; add -index_base 0 or -index_base 1"));
  };
  if (other.base == Entries::Base::kZero) {
    if (matrix.is_size_open && matrix.rows >= other.rows) {
      if (other.is_size_open) refuse(text(" counts from 0 to ", other.rows - 1));
      return;
    }
    matrix.count_from_zero();
    matrix.assumptions.push_back(text("is taken to count from 0 as ", other_path, " does, with nothing in row 0"));
  } else if (other.base == Entries::Base::kStated && matrix.is_size_open && matrix.rows < other.rows) {
    refuse(text(" has ", other.rows, " rows"));
  }
}

void complete_triplets(Entries& matrix) {
  const bool is_triplets = matrix.base != Entries::Base::kStated || !matrix.labels.empty();
  if (is_triplets && matrix.complete_triangle())
    matrix.assumptions.emplace_back("has one triangle, and is taken to be symmetric");
}

Entries as_square(Entries matrix, const std::string& path, const ReadOptions& options) {
  if (matrix.rows != matrix.columns)
    throw InputError(text(path, ": the matrix is ", matrix.rows, " x ", matrix.columns, ", not square"));
  if (matrix.base == Entries::Base::kOpen && options.index_base == 0) matrix.count_from_zero();
  if (matrix.base == Entries::Base::kOpen && options.index_base == 1) matrix.base = Entries::Base::kOne;
  return matrix;
}

}  // namespace

Entries read_matrix(const std::string& path, const std::string& scalar_type) {
  std::vector<Entries> matrices = read_matrices(path, scalar_type);
  Entries matrix = take(matrices, path, kStiffnessRole, "");
  complete_triplets(matrix);
  return matrix;
}

std::pair<Entries, Entries> read_pencil(const std::string& a_path, const std::string& given_b_path,
                                        const ReadOptions& options) {
  std::vector<Entries> matrices = read_matrices(a_path, options.scalar_type);
  Entries a = as_square(take(matrices, a_path, kStiffnessRole, options.a_name), a_path, options);
  const auto is_mass = [&](const Entries& matrix) { return matrix.name != a.name && kMassRole.suits(matrix); };
  const bool has_mass = matrices.size() > 1 && std::any_of(matrices.begin(), matrices.end(), is_mass);
  const std::string b_path = given_b_path.empty() && (has_mass || !options.b_name.empty()) ? a_path : given_b_path;
  Entries b;
  if (!b_path.empty()) {
    if (b_path != a_path || matrices.size() == 1) matrices = read_matrices(b_path, options.scalar_type);
    b = as_square(take(matrices, b_path, kMassRole, options.b_name), b_path, options);
    if (a.labels.empty() != b.labels.empty())
      throw InputError(text("only one of ", a_path, " and ", b_path, " names its rows by node and component"));
    settle_base(a, a_path, b, b_path);
    settle_base(b, b_path, a, a_path);
    a.conform_to(b);
    b.conform_to(a);
    if (a.rows != b.rows) throw InputError(text(a_path, " has ", a.rows, " rows, but ", b_path, " has ", b.rows));
  }
  complete_triplets(a);
  complete_triplets(b);
  return {std::move(a), std::move(b)};
}

}  // namespace gamblet
