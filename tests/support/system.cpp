#include "support/system.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "parallel/collective.hpp"
#include "parallel/convert.hpp"

extern "C" {
void dsygv_(const int*, const char*, const char*, const int*, double*, const int*, double*, const int*, double*,
            double*, const int*, int*, std::size_t, std::size_t);
void zhegv_(const int*, const char*, const char*, const int*, std::complex<double>*, const int*, std::complex<double>*,
            const int*, double*, std::complex<double>*, const int*, double*, int*, std::size_t, std::size_t);
}

namespace gamblet::test {
namespace {

Whole transformed(const Whole& matrix, const std::vector<int>& place, const std::vector<Scalar>& scale) {
  if (matrix.empty()) return {};
  Whole result(*std::max_element(place.begin(), place.end()) + 1);
  for (int i = 0; i < size_of(matrix); ++i)
    for (const auto& [j, x] : matrix[i])
      if (place[i] >= 0 && place[j] >= 0) result[place[i]][place[j]] = conjugate(scale[i]) * x * scale[j];
  return result;
}

std::vector<int> unmoved(int size) {
  std::vector<int> place(size);
  std::iota(place.begin(), place.end(), 0);
  return place;
}

// The mu of B x = mu (A + shift B) x, ascending. This form is accurate at the low end, and allows a singular B.
Values inverse_eigenvalues(const System& system, double shift) {
  const int n = system.size();
  std::vector<std::complex<double>> a(at(n, n));
  std::vector<std::complex<double>> b(a.size());
  for (int i = 0; i < n; ++i) {
    for (const auto& [j, x] : system.b.empty() ? std::map<int, Scalar>{{i, 1.0}} : system.b[i]) {
      b[at(j, n, i)] = x;
      a[at(j, n, i)] = shift * x;
    }
    for (const auto& [j, x] : system.a[i]) a[at(j, n, i)] += x;
  }
  const auto is_real = [](std::complex<double> x) { return x.imag() == 0; };
  const int kind = 1;
  const int length = 66 * n;
  int info = 0;
  Values mu(n);
  Values work(length);
  if (std::all_of(a.begin(), a.end(), is_real) && std::all_of(b.begin(), b.end(), is_real)) {
    Values parts[2];
    for (std::size_t p = 0; p < a.size(); ++p) {
      parts[0].push_back(b[p].real());
      parts[1].push_back(a[p].real());
    }
    dsygv_(&kind, "N", "L", &n, parts[0].data(), &n, parts[1].data(), &n, mu.data(), work.data(), &length, &info, 1, 1);
  } else {
    std::vector<std::complex<double>> more_work(length);
    zhegv_(&kind, "N", "L", &n, b.data(), &n, a.data(), &n, mu.data(), more_work.data(), &length, work.data(), &info, 1,
           1);
  }
  if (info != 0) mu.assign(n, std::nan(""));
  return mu;
}

PetscInt local_blocks(int blocks, const Placement& placement) {
  Values ends{0.0};
  for (int r = 0; r < ranks_of(placement.comm); ++r)
    ends.push_back(ends.back() + (placement.shares.empty() ? 1.0 : placement.shares[r % placement.shares.size()]));
  const int rank = rank_of(placement.comm);
  if (ends.back() == 0) return rank == 0 ? blocks : 0;
  return static_cast<PetscInt>(std::lround(blocks * ends[rank + 1] / ends.back()) -
                               std::lround(blocks * ends[rank] / ends.back()));
}

}  // namespace

System transformed(const System& system, const std::vector<int>& place, const std::vector<Scalar>& scale) {
  return {transformed(system.a, place, scale), transformed(system.b, place, scale)};
}

System interior(const System& system) {
  std::vector<int> place(system.size(), -1);
  Values coordinates;
  for (int i = 0, kept = 0; i < system.size(); ++i) {
    if (system.on_boundary[i]) continue;
    place[i] = kept++;
    for (int d = 0; d < system.dimension && i % system.block_size == 0; ++d)
      coordinates.push_back(system.coordinates[at(i / system.block_size, system.dimension, d)]);
  }
  System inner = transformed(system, place, std::vector<Scalar>(place.size(), 1.0));
  return {std::move(inner.a), std::move(inner.b), {}, system.block_size, system.dimension, std::move(coordinates)};
}

System shuffled(const System& system, int seed) {
  std::vector<int> place = unmoved(system.size());
  std::shuffle(place.begin(), place.end(), std::mt19937(seed));
  return transformed(system, place, std::vector<Scalar>(place.size(), 1.0));
}

System rescaled(const System& system, int seed, double decades) {
  std::vector<Scalar> scale(system.size());
  for (int i = 0; i < system.size(); ++i) {
    const Scalar phase = to_scalar(std::polar(1.0, PETSC_PI * hashed_uniform(i, 2 * seed + 1)));
    scale[i] = std::pow(10.0, decades / 2 * hashed_uniform(i, 2 * seed + 2)) * phase / std::abs(phase);
  }
  return transformed(system, unmoved(system.size()), scale);
}

Whole times(Whole matrix, double factor) {
  for (auto& row : matrix)
    for (auto& entry : row) entry.second *= factor;
  return matrix;
}

void connect(Whole& laplacian, int i, int j, double weight) {
  laplacian[i][i] += weight;
  laplacian[j][j] += weight;
  laplacian[i][j] -= weight;
  laplacian[j][i] -= weight;
}

Values dense_eigenvalues(const System& system, int count, double shift) {
  struct Known {
    System system;
    double shift;
    Values mu;
  };
  static std::vector<Known> known;
  auto found = std::find_if(known.begin(), known.end(), [&](const Known& k) {
    return k.shift == shift && k.system.a == system.a && k.system.b == system.b;
  });
  if (found == known.end()) {
    Values mu = rank_of(PETSC_COMM_WORLD) == 0 ? inverse_eigenvalues(system, shift) : Values(system.size());
    broadcast(PETSC_COMM_WORLD, mu.data(), system.size());
    found = known.insert(known.end(), {system, shift, std::move(mu)});
  }
  Values values(std::min(count, system.size()));
  std::transform(found->mu.rbegin(), found->mu.rbegin() + size_of(values), values.begin(),
                 [&](double mu) { return 1 / mu - shift; });
  return values;
}

Handle<Mat> distribute(const Whole& matrix, int block_size, const Placement& placement) {
  Handle<Mat> mat;
  if (matrix.empty()) return mat;
  const PetscInt rows = block_size * local_blocks(size_of(matrix) / block_size, placement);
  PetscInt end = 0;
  check_mpi(MPI_Scan(&rows, &end, 1, MPIU_INT, MPI_SUM, placement.comm));
  const PetscInt first = end - rows;
  std::vector<PetscInt> counts[2] = {std::vector<PetscInt>(rows, 0), std::vector<PetscInt>(rows, 0)};
  for (PetscInt i = first; i < end; ++i)
    for (const auto& entry : matrix[i]) ++counts[entry.first >= first && entry.first < end ? 0 : 1][i - first];
  check(MatCreateAIJ(placement.comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, counts[0].data(), 0,
                     counts[1].data(), mat.out()));
  check(MatSetBlockSize(mat, block_size));
  for (PetscInt i = first; i < end; ++i)
    for (const auto& [j, x] : matrix[i]) check(MatSetValue(mat, i, j, x, INSERT_VALUES));
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

Handle<Mat> shell_of(Mat mat) {
  const auto multiply = [](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    Mat inner = nullptr;
    PetscCall(MatShellGetContext(shell, &inner));
    return MatMult(inner, x, y);
  };
  const Layout rows = layout_of(mat);
  Handle<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, rows.owned(), rows.owned(), rows.total(), rows.total(), mat, shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(+multiply)));
  return shell;
}

Handle<Vec> vector_for(Mat mat, const std::function<Scalar(int row)>& entry) {
  Handle<Vec> x;
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatCreateVecs(mat, nullptr, x.out()));
  check(VecGetOwnershipRange(x, &first, &end));
  const VecWriter entries(x);
  for (PetscInt i = first; i < end; ++i) entries[i - first] = entry(static_cast<int>(i));
  return x;
}

Handle<Vec> random_vector(Mat mat, int seed) {
  return vector_for(mat, [=](int i) {
    return to_scalar({hashed_uniform(i, 2 * seed + 100), hashed_uniform(i, 2 * seed + 101)});
  });
}

}  // namespace gamblet::test
