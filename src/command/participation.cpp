#include "command/participation.hpp"

#include <cmath>
#include <filesystem>

#include "io/program.hpp"
#include "io/text_file.hpp"

namespace gamblet {
namespace {

// Each line is NODE.DIRECTION.
std::vector<Entries::Label> read_dofs(const std::string& path, PetscInt rows) {
  std::error_code missing;
  if (!std::filesystem::exists(path, missing))
    throw InputError(text("-participation needs the direction of each row, from Abaqus's or Nastran's format or from ",
                          "CalculiX's ", path, ", which is not there"));
  TextFile file{ByteFile(path)};
  std::vector<Entries::Label> labels;
  while (file.next_line("#")) {
    file.split_at('.', "#");
    if (file.words().size() != 2) file.fail("the line needs a node and a direction, such as 12.3");
    labels.emplace_back(file.whole_number(file.words()[0]), file.whole_number(file.words()[1]));
  }
  if (static_cast<PetscInt>(labels.size()) != rows)
    file.fail(text("the file names ", labels.size(), " rows, but the matrices have ", rows));
  return labels;
}

double real_product(Vec x, Vec y) {
  PetscScalar product = 0;
  check(VecDot(x, y, &product));
  return PetscRealPart(product);
}

}  // namespace

std::string dof_file(const std::string& matrix_path) {
  std::filesystem::path path(matrix_path);
  if (path.extension() == ".gz") path.replace_extension();
  path.replace_extension(".dof");
  std::error_code missing;
  const std::string zipped = path.string() + ".gz";
  return !std::filesystem::exists(path, missing) && std::filesystem::exists(zipped, missing) ? zipped : path.string();
}

Participation::Participation(const Operators& operators, const std::string& dof_path) : mass_(operators.b) {
  require(mass_ != nullptr && is_hermitian(operators.a) && is_hermitian(mass_), PETSC_ERR_USER_INPUT,
          "-participation needs a mass matrix, and both matrices symmetric");
  std::vector<Entries::Label> labels = operators.labels;
  const PetscInt rows = rows_of(mass_);
  on_first_rank(PETSC_COMM_WORLD, [&] {
    if (labels.empty()) labels = read_dofs(dof_path, rows);
  });
  for (int axis = 0; axis < 3; ++axis) {
    Handle<Vec> translation;
    check(MatCreateVecs(mass_, translation.out(), nullptr));
    check(VecZeroEntries(translation));
    for (std::size_t i = 0; i < labels.size(); ++i)
      if (labels[i].second == axis + 1) check(VecSetValue(translation, static_cast<PetscInt>(i), 1, INSERT_VALUES));
    check(VecAssemblyBegin(translation));
    check(VecAssemblyEnd(translation));
    loads_[axis] = times(mass_, translation);
    total_masses_[axis] = real_product(loads_[axis], translation);
  }
}

// With complex scalars a real mode may have any phase, which its square shows.
void Participation::measure(EPS eps, std::vector<FoundPair>& pairs) const {
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    const Handle<Vec> x = found_vector(eps, static_cast<PetscInt>(k));
    PetscScalar square = 0;
    check(VecTDot(times(mass_, x), x, &square));
    for (const Handle<Vec>& load : loads_) {
      PetscScalar product = 0;
      check(VecTDot(x, load, &product));
      pairs[k].participation.push_back(std::real(product / std::sqrt(square)));
    }
  }
}

void Participation::print(const std::vector<FoundPair>& pairs) const {
  const auto print_row = [](const std::string& head, const std::vector<double>& factors,
                            const std::array<double, 3>& masses) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%5s%*s", head.c_str(), factors.empty() ? 3 * 15 : 0, ""));
    for (const double factor : factors) check(PetscPrintf(PETSC_COMM_WORLD, "%15.6e", factor));
    check(PetscPrintf(PETSC_COMM_WORLD, "%15.6e%15.6e%15.6e\n", masses[0], masses[1], masses[2]));
  };
  check(PetscPrintf(PETSC_COMM_WORLD, "\n%5s%45s%45s\n", "index", "participation factors in x, y, z",
                    "effective masses in x, y, z"));
  std::array<double, 3> sums{};
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    std::array<double, 3> masses{};
    for (int axis = 0; axis < 3; ++axis) sums[axis] += masses[axis] = std::pow(pairs[k].participation[axis], 2);
    print_row(text(k + 1), pairs[k].participation, masses);
  }
  print_row("sum", {}, sums);
  print_row("total", {}, total_masses_);
}

}  // namespace gamblet
