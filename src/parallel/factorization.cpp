#include "parallel/factorization.hpp"

#include "kernels/pages.hpp"
#include "parallel/convert.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"
#include "parallel/vectors.hpp"

// Null unless a package has brought OpenMP with it.
extern "C" __attribute__((weak)) int omp_get_max_active_levels();
extern "C" __attribute__((weak)) void omp_set_max_active_levels(int levels);

namespace gamblet {
namespace {

#if defined(PETSC_HAVE_SUITESPARSE)
constexpr bool kHasCholmod = true;
#else
constexpr bool kHasCholmod = false;
#endif
#if defined(PETSC_HAVE_MUMPS)
constexpr bool kHasMumps = true;
#else
constexpr bool kHasMumps = false;
#endif

// The packages take their settings from the options database alone. While one of these lives, it is that database, so
// that what a program has set for its own factorizations does not reach ours.
class PrivateOptions {
 public:
  explicit PrivateOptions(const std::string& settings) {
    check(PetscOptionsCreate(&options_));
    check(PetscOptionsInsertString(options_, settings.c_str()));
    check(PetscOptionsPush(options_));
  }
  ~PrivateOptions() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&options_));
  }
  PrivateOptions(const PrivateOptions&) = delete;
  PrivateOptions& operator=(const PrivateOptions&) = delete;

 private:
  PetscOptions options_ = nullptr;
};

// Some versions of CHOLMOD start four threads for small loops, whatever OMP_NUM_THREADS says. On a rank's one core that
// can double the time. While one of these lives, OpenMP starts none.
class NoThreads {
 public:
  NoThreads() : levels_(omp_get_max_active_levels != nullptr ? omp_get_max_active_levels() : 0) { allow(0); }
  ~NoThreads() { allow(levels_); }
  NoThreads(const NoThreads&) = delete;
  NoThreads& operator=(const NoThreads&) = delete;

 private:
  static void allow(int levels) {
    if (omp_set_max_active_levels != nullptr) omp_set_max_active_levels(levels);
  }

  int levels_;
};

// The upper triangle with sorted rows, as the mirror image of the lower one.
struct UpperTriangle {
  UpperTriangle(const Csr& a, const Array<double>& lift) : start(a.rows() + 1, 1) {
    const auto for_lower = [&](int i, auto visit) {
      for (int p = a.start[i]; p < a.start[i + 1]; ++p)
        if (a.column[p] < i) visit(a.column[p], a.value[p]);
    };
    start[0] = 0;
    for (int i = 0; i < a.rows(); ++i) for_lower(i, [&](int j, Scalar /*entry*/) { ++start[j + 1]; });
    std::partial_sum(start.begin(), start.end(), start.begin());
    column.resize(start.back());
    value.resize(start.back());
    Array<PetscInt> next = start;
    const Array<double> diagonal = real_diagonal(a);
    for (int i = 0; i < a.rows(); ++i) {
      const auto mirror = [&](int j, Scalar entry) {
        column[next[j]] = i;
        value[next[j]++] = conjugate(entry);
      };
      for_lower(i, mirror);
      mirror(i, diagonal[i] + lift[i]);
    }
  }

  Handle<Mat> as_sbaij() const {
    const PetscInt rows = size_of(start) - 1;
    Handle<Mat> mat;
    check(MatCreate(PETSC_COMM_SELF, mat.out()));
    check(MatSetSizes(mat, rows, rows, rows, rows));
    check(MatSetType(mat, MATSEQSBAIJ));
    check(MatSeqSBAIJSetPreallocationCSR(mat, 1, start.data(), column.data(), value.data()));
    check(MatSetOption(mat, MAT_HERMITIAN, PETSC_TRUE));
    return mat;
  }

  Array<PetscInt> start;
  Array<PetscInt> column;
  Array<Scalar> value;
};

MatFactorInfo default_info() {
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  info.fill = 5;
  return info;
}

// LU for complex scalars, since neither MUMPS nor PETSc has a Cholesky factorization for Hermitian matrices.
Handle<Mat> factorized(Mat mat, MatSolverType package, IS order) {
  Handle<Mat> factors;
  const MatFactorInfo info = default_info();
  if (!kComplex) check(MatSetOption(mat, MAT_SYMMETRIC, PETSC_TRUE));
  trim_memory();
  check(MatGetFactor(mat, package, kComplex ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY, factors.out()));
  check(kComplex ? MatLUFactorSymbolic(factors, mat, order, order, &info)
                 : MatCholeskyFactorSymbolic(factors, mat, order, &info));
  check(kComplex ? MatLUFactorNumeric(factors, mat, &info) : MatCholeskyFactorNumeric(factors, mat, &info));
  return factors;
}

bool has_positive_pivots(Mat factors) {
  MatFactorError error = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factors, &error));
  require(error != MAT_FACTOR_OUTMEMORY, PETSC_ERR_MEM,
          "A sparse factorization ran out of memory; use -pc_gamblet_factor_memory 0");
  PetscInt negative = 0;
  if (error == MAT_FACTOR_NOERROR && !kComplex) check(MatGetInertia(factors, &negative, nullptr, nullptr));
  return error == MAT_FACTOR_NOERROR && negative == 0;
}

// Row-major to column-major, or back, in tiles that stay in cache.
void transpose(int rows, int columns, const Scalar* source, Scalar* target) {
  constexpr int kTile = 64;
  for_chunks(rows, kTile, [&](Rows some) {
    for_chunks(columns, kTile, [&](Rows others) {
      for (int j = others.begin; j < others.end; ++j)
        for (int i = some.begin; i < some.end; ++i) target[at(j, rows, i)] = source[at(i, columns, j)];
    });
  });
}

}  // namespace

Package best_package(bool distributed) {
  if (kHasMumps && (distributed || !kHasCholmod)) return Package::kMumps;
  return kHasCholmod ? Package::kCholmod : Package::kPetsc;
}

const char* name_of(Package package) {
  if (package == Package::kCholmod) return "CHOLMOD";
  return package == Package::kMumps ? "MUMPS" : "PETSc";
}

Factorization::Factorization(const Matrix& a, const Array<double>& lift, const FactorOptions& options) {
  const Timed timed(Event::kFactor);
  if (options.package == Package::kMumps) {
    factorize_by_mumps(export_matrix(add(a, 1, diagonal_matrix(a.rows, lift))));
  } else if (a.owned() > 0) {
    Handle<IS> order;
    if (!options.order.empty()) {
      check(ISCreateGeneral(PETSC_COMM_SELF, a.owned(), options.order.data(), PETSC_COPY_VALUES, order.out()));
      check(ISSetPermutation(order));
    }
    if (options.package == Package::kCholmod) {
      factorize_by_cholmod(a, lift, order);
    } else {
      const Layout alone(PETSC_COMM_SELF, a.owned());
      factorize_by_petsc(export_matrix(add({alone, Columns(alone), a.local}, 1, diagonal_matrix(alone, lift))), order);
    }
  }
  trim_memory();
  definite_ = !on_any_rank(a.comm(), !definite_);
}

// Only the supernodal method stops at a negative pivot, and PETSc makes that an error.
void Factorization::factorize_by_cholmod(const Matrix& a, const Array<double>& lift, IS order) {
  const PrivateOptions settings(
      text("-mat_cholmod_factor supernodal -mat_cholmod_print 0 -mat_cholmod_nmethods ", order != nullptr ? 1 : 0));
  const NoThreads serial;
  const Handle<Mat> mat = UpperTriangle(a.local, lift).as_sbaij();
  const MatFactorInfo info = default_info();
  trim_memory();
  check(MatGetFactor(mat, MATSOLVERCHOLMOD, MAT_FACTOR_CHOLESKY, factors_.out()));
  check(MatCholeskyFactorSymbolic(factors_, mat, order, &info));
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = MatCholeskyFactorNumeric(factors_, mat, &info);
  check(PetscPopErrorHandler());
  definite_ = code != PETSC_ERR_MAT_CH_ZRPVT;
  if (definite_ && code != PETSC_SUCCESS) throw std::bad_alloc();
}

// Control 13 lets MUMPS count the negative pivots, and 14 gives it spare room.
void Factorization::factorize_by_mumps(Mat mat) {
  const PrivateOptions settings("-mat_mumps_icntl_13 1 -mat_mumps_icntl_14 50");
  if (!kComplex) check(MatSetOption(mat, MAT_SPD, PETSC_TRUE));
  factors_ = factorized(mat, MATSOLVERMUMPS, nullptr);
  definite_ = has_positive_pivots(factors_);
}

void Factorization::factorize_by_petsc(Mat mat, IS order) {
  Handle<IS> orders[2];
  if (order == nullptr) check(MatGetOrdering(mat, MATORDERINGND, orders[0].out(), orders[1].out()));
  factors_ = factorized(mat, MATSOLVERPETSC, order != nullptr ? order : orders[0]);
  definite_ = has_positive_pivots(factors_);
}

void Factorization::solve(Dense& x) const {
  if (factors_ == nullptr) return;
  const Timed timed(Event::kDirectSolve);
  loads_.resize(std::max<std::ptrdiff_t>(x.size(), 1));
  transpose(x.rows(), x.columns(), x.row(0), loads_.data());
  Handle<Mat> mats[2];
  for (const int k : {0, 1})
    check(MatCreateDense(comm_of(Mat(factors_)), x.rows(), PETSC_DECIDE, rows_of(factors_), x.columns(),
                         k == 0 || x.size() == 0 ? loads_.data() : x.row(0), mats[k].out()));
  check(MatMatSolve(factors_, mats[0], mats[1]));
  std::copy_n(x.row(0), x.size(), loads_.data());
  transpose(x.columns(), x.rows(), loads_.data(), x.row(0));
}

}  // namespace gamblet
