#include "parallel/factorization.hpp"

#include "kernels/pages.hpp"
#include "parallel/convert.hpp"
#include "parallel/log.hpp"
#include "parallel/products.hpp"
#include "parallel/vectors.hpp"

namespace gamblet {
namespace {

#if defined(PETSC_HAVE_SUITESPARSE)
constexpr bool kHasSuiteSparse = true;
#else
constexpr bool kHasSuiteSparse = false;
#endif
#if defined(PETSC_HAVE_MUMPS)
constexpr bool kHasMumps = true;
#else
constexpr bool kHasMumps = false;
#endif

// The factors of so few rows are not worth freeing memory for.
constexpr PetscInt kFewRows = 1000;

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

// Without an order, PETSc's own methods get its nested dissection.
Handle<Mat> factorized(Mat mat, MatSolverType package, MatFactorType kind, IS order = nullptr) {
  Handle<Mat> factors;
  Handle<IS> orders[2];
  const MatFactorInfo info = default_info();
  if (order == nullptr && std::string(package) == MATSOLVERPETSC) {
    check(MatGetOrdering(mat, MATORDERINGND, orders[0].out(), orders[1].out()));
    order = orders[0];
  }
  const bool is_lu = kind == MAT_FACTOR_LU;
  if (!is_lu) check(MatSetOption(mat, MAT_SYMMETRIC, PETSC_TRUE));
  if (rows_of(mat) > kFewRows) trim_memory();
  check(MatGetFactor(mat, package, kind, factors.out()));
  check(is_lu ? MatLUFactorSymbolic(factors, mat, order, order, &info)
              : MatCholeskyFactorSymbolic(factors, mat, order, &info));
  check(is_lu ? MatLUFactorNumeric(factors, mat, &info) : MatCholeskyFactorNumeric(factors, mat, &info));
  return factors;
}

bool is_regular(Mat factors) {
  MatFactorError error = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factors, &error));
  require(error != MAT_FACTOR_OUTMEMORY, PETSC_ERR_MEM,
          "A sparse factorization ran out of memory; use -pc_gamblet_factor_memory 0");
  return error == MAT_FACTOR_NOERROR;
}

// Of Cholesky factors; -1 if they are singular.
PetscInt negative_pivots(Mat factors) {
  PetscInt negative = -1;
  if (is_regular(factors)) check(MatGetInertia(factors, &negative, nullptr, nullptr));
  return negative;
}

// Control 13 lets MUMPS count the negative pivots, and 14 gives it spare room.
constexpr const char* kMumpsSettings = "-mat_mumps_icntl_13 1 -mat_mumps_icntl_14 100";

Matrix on_own(Csr rows) {
  const Layout alone(PETSC_COMM_SELF, rows.rows());
  return {alone, Columns(alone), std::move(rows)};
}

// The real matrix that acts on real and imaginary parts side by side. It has each eigenvalue twice.
Csr real_form(const Csr& a) {
  Csr real;
  for (int i = 0; i < 2 * a.rows(); ++i) {
    for (int p = a.start[i / 2]; p < a.start[i / 2 + 1]; ++p) {
      real.add(2 * a.column[p] + i % 2, std::real(a.value[p]));
      real.add(2 * a.column[p] + 1 - i % 2, i % 2 == 0 ? -std::imag(a.value[p]) : std::imag(a.value[p]));
    }
    real.end_row();
  }
  return real;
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
  if (kHasMumps && (distributed || !kHasSuiteSparse)) return Package::kMumps;
  return kHasSuiteSparse ? Package::kSuiteSparse : Package::kPetsc;
}

const char* FactorOptions::method() const {
  if (package == Package::kSuiteSparse) return is_general ? "UMFPACK" : "CHOLMOD";
  return package == Package::kMumps ? "MUMPS" : "PETSc";
}

Factorization::Factorization(const Matrix& a, const Array<double>& lift, const FactorOptions& options) {
  const Timed timed(Event::kFactor);
  const auto lifted = [&](const Matrix& m) { return add(m, 1, diagonal_matrix(m.rows, lift)); };
  if (options.package == Package::kMumps) {
    factorize(lifted(a), MATSOLVERMUMPS, nullptr, options.is_general);
  } else if (a.owned() > 0) {
    Handle<IS> order;
    if (!options.order.empty()) {
      check(ISCreateGeneral(PETSC_COMM_SELF, a.owned(), options.order.data(), PETSC_COPY_VALUES, order.out()));
      check(ISSetPermutation(order));
    }
    if (options.package == Package::kPetsc) {
      factorize(lifted(on_own(a.local)), MATSOLVERPETSC, order, options.is_general);
    } else if (options.is_general) {
      factorize(lifted(on_own(a.local)), MATSOLVERUMFPACK, nullptr, true);
    } else {
      factorize_by_cholmod(a, lift, order);
    }
  }
  if (a.rows.total() > kFewRows) trim_memory();
  definite_ = !on_any_rank(a.comm(), !definite_);
}

// Only the supernodal method stops at a negative pivot, and PETSc makes that an error.
void Factorization::factorize_by_cholmod(const Matrix& a, const Array<double>& lift, IS order) {
  const PrivateOptions settings(
      text("-mat_cholmod_factor supernodal -mat_cholmod_print 0 -mat_cholmod_nmethods ", order != nullptr ? 1 : 0));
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

// Neither MUMPS nor PETSc has a Cholesky factorization for complex Hermitian matrices.
void Factorization::factorize(const Matrix& a, MatSolverType package, IS order, bool is_general) {
  const PrivateOptions settings(kMumpsSettings);
  const Handle<Mat> mat = export_matrix(a);
  const bool is_lu = is_general || kComplex;
  if (!is_lu) check(MatSetOption(mat, MAT_SPD, PETSC_TRUE));
  factors_ = factorized(mat, package, is_lu ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY, order);
  definite_ = is_lu ? is_regular(factors_) : negative_pivots(factors_) == 0;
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

bool has_fast_inertia() {
  return kHasMumps && !kComplex;
}

// Pivoting can need any amount of room, as around a hub. With a lower threshold, MUMPS delays fewer pivots.
std::optional<PetscInt> count_negative_eigenvalues(const Matrix& a) {
  const Timed timed(Event::kFactor);
  PetscInt count = -1;
  if (has_fast_inertia()) {
    for (const char* more : {"", " -mat_mumps_icntl_14 1000 -mat_mumps_cntl_1 1e-6", " -mat_mumps_cntl_1 1e-15"}) {
      const PrivateOptions settings(text(kMumpsSettings, more));
      const Handle<Mat> factors = factorized(export_matrix(a), MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY);
      MatFactorError error = MAT_FACTOR_NOERROR;
      check(MatFactorGetError(factors, &error));
      if (error == MAT_FACTOR_NOERROR) count = negative_pivots(factors);
      if (error == MAT_FACTOR_NOERROR || error == MAT_FACTOR_NUMERIC_ZEROPIVOT) break;
    }
  } else if (const Matrix whole = gather_on_first_rank(a); whole.owned() > 0) {
    const Handle<Mat> mat = export_matrix(on_own(kComplex ? real_form(whole.local) : whole.local));
    count = negative_pivots(factorized(mat, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY));
  }
  broadcast(a.comm(), &count, 1);
  return count >= 0 ? std::optional(kComplex ? count / 2 : count) : std::nullopt;
}

}  // namespace gamblet
