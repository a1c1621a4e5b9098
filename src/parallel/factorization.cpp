#include "parallel/factorization.hpp"

#include <array>

#include "parallel/convert.hpp"
#include "parallel/defaults.hpp"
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

// So that what a program has set for its own factorizations does not reach ours.
std::string factor_prefix() {
  return Call::prefix() + "gamblet_";
}

MatFactorInfo default_info() {
  MatFactorInfo info;
  check(MatFactorInfoInitialize(&info));
  info.fill = 5;
  return info;
}

Handle<Mat> analysed(Mat mat, MatSolverType package, MatFactorType kind, IS order) {
  Handle<Mat> factors;
  const MatFactorInfo info = default_info();
  free_spare_arrays();
  check(MatGetFactor(mat, package, kind, factors.out()));
  check(MatSetOptionsPrefix(factors, factor_prefix().c_str()));
  check(kind == MAT_FACTOR_LU ? MatLUFactorSymbolic(factors, mat, order, order, &info)
                              : MatCholeskyFactorSymbolic(factors, mat, order, &info));
  return factors;
}

PetscErrorCode compute(Mat factors, Mat mat, MatFactorType kind) {
  const MatFactorInfo info = default_info();
  return kind == MAT_FACTOR_LU ? MatLUFactorNumeric(factors, mat, &info)
                               : MatCholeskyFactorNumeric(factors, mat, &info);
}

// Control 13 lets MUMPS count the negative pivots, and 14 gives it room for those that it delays. That can be any
// number, as around a hub; under a lower threshold, fewer are delayed.
Handle<Mat> factorized_by_mumps(Mat mat, MatFactorType kind) {
  const DefaultOptions defaults(factor_prefix(), {{"mat_mumps_icntl_13", "1"}, {"mat_mumps_icntl_14", "35"}});
  Handle<Mat> factors;
#if defined(PETSC_HAVE_MUMPS)
  constexpr std::array kTooLittleWorkspace = {-8, -9, -11, -12, -14, -15, -17, -20};
  constexpr std::array kThresholds = {0.0, 0.0, 1e-6, 1e-15};
  PetscInt room = 0;
  for (const double threshold : kThresholds) {
    PetscInt status = 0;
    factors = {};
    factors = analysed(mat, MATSOLVERMUMPS, kind, nullptr);
    if (room > 0) check(MatMumpsSetIcntl(factors, 14, room));
    if (threshold > 0) check(MatMumpsSetCntl(factors, 1, threshold));
    check(compute(factors, mat, kind));
    check(MatMumpsGetInfog(factors, 1, &status));
    if (std::count(kTooLittleWorkspace.begin(), kTooLittleWorkspace.end(), status) == 0) break;
    check(MatMumpsGetIcntl(factors, 14, &room));
    inform("MUMPS ends with the error ", status, " under ICNTL(14) = ", room);
    room = std::max<PetscInt>(room, 3 * std::min<PetscInt>(room + 100, 400));
  }
#else
  factors = analysed(mat, MATSOLVERMUMPS, kind, nullptr);
#endif
  return factors;
}

// Without an order, PETSc's own methods get its nested dissection.
Handle<Mat> factorized(Mat mat, MatSolverType package, MatFactorType kind, IS order = nullptr) {
  if (kind != MAT_FACTOR_LU) check(MatSetOption(mat, MAT_SYMMETRIC, PETSC_TRUE));
  if (std::string(package) == MATSOLVERMUMPS) return factorized_by_mumps(mat, kind);
  Handle<IS> orders[2];
  if (order == nullptr && std::string(package) == MATSOLVERPETSC) {
    check(MatGetOrdering(mat, MATORDERINGND, orders[0].out(), orders[1].out()));
    order = orders[0];
  }
  Handle<Mat> factors = analysed(mat, package, kind, order);
  check(compute(factors, mat, kind));
  return factors;
}

bool is_regular(Mat factors) {
  MatFactorError error = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factors, &error));
  if (error == MAT_FACTOR_OUTMEMORY || error == MAT_FACTOR_OTHER) throw std::bad_alloc();
  return error == MAT_FACTOR_NOERROR;
}

// Of Cholesky factors; -1 if they are singular.
PetscInt negative_pivots(Mat factors) {
  PetscInt negative = -1;
  if (is_regular(factors)) check(MatGetInertia(factors, &negative, nullptr, nullptr));
  return negative;
}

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

bool is_lu(Package package, bool is_general) {
  return is_general || (kComplex && package != Package::kSuiteSparse);
}

const char* FactorOptions::method() const {
  if (package == Package::kSuiteSparse) return is_general ? "UMFPACK" : "CHOLMOD";
  return package == Package::kMumps ? "MUMPS" : "PETSc";
}

FactorFailed::FactorFailed()
    : Error(PETSC_ERR_MEM, "A sparse factorization failed, most likely for want of memory; -info tells more") {}

Factorization::Factorization(const Matrix& a, const Array<double>& lift, const FactorOptions& options) {
  const Timed timed(Event::kFactor);
  if (!succeeds_everywhere(a.comm(), [&] { factorize(a, lift, options); })) throw FactorFailed();
  definite_ = !on_any_rank(a.comm(), !definite_);
}

// Neither MUMPS nor PETSc has a Cholesky factorization for complex Hermitian matrices.
void Factorization::factorize(const Matrix& a, const Array<double>& lift, const FactorOptions& options) {
  const bool is_distributed = options.package == Package::kMumps;
  if (!is_distributed && a.owned() == 0) return;
  if (options.package == Package::kSuiteSparse && !options.is_general) {
    definite_ = cholmod_.emplace(a.local, lift, options.order).is_definite();
    return;
  }
  Handle<IS> order;
  if (options.package == Package::kPetsc && !options.order.empty()) {
    check(ISCreateGeneral(PETSC_COMM_SELF, a.owned(), options.order.data(), PETSC_COPY_VALUES, order.out()));
    check(ISSetPermutation(order));
  }
  const auto lifted = [&](const Matrix& m) { return export_matrix(add(m, 1, diagonal_matrix(m.rows, lift))); };
  const Handle<Mat> mat = is_distributed ? lifted(a) : lifted(on_own(a.local));
  const MatSolverType package =
      is_distributed ? MATSOLVERMUMPS : (options.package == Package::kPetsc ? MATSOLVERPETSC : MATSOLVERUMFPACK);
  const MatFactorType kind = is_lu(options.package, options.is_general) ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY;
  if (kind != MAT_FACTOR_LU) check(MatSetOption(mat, MAT_SPD, PETSC_TRUE));
  factors_ = factorized(mat, package, kind, order);
  definite_ = kind == MAT_FACTOR_LU ? is_regular(factors_) : negative_pivots(factors_) == 0;
}

void Factorization::solve(Dense& x) const {
  const Timed timed(Event::kDirectSolve);
  if (cholmod_) cholmod_->solve(x);
  if (factors_ == nullptr) return;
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

std::optional<PetscInt> count_negative_eigenvalues(const Matrix& a) {
  const Timed timed(Event::kFactor);
  const Matrix whole = has_fast_inertia() ? Matrix{} : gather_on_first_rank(a);
  PetscInt count = -1;
  const auto factorize = [&] {
    if (has_fast_inertia()) {
      count = negative_pivots(factorized(export_matrix(a), MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY));
    } else if (whole.owned() > 0) {
      const Handle<Mat> mat = export_matrix(on_own(kComplex ? real_form(whole.local) : whole.local));
      count = negative_pivots(factorized(mat, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY));
    }
  };
  if (!succeeds_everywhere(a.comm(), factorize)) return std::nullopt;
  broadcast(a.comm(), &count, 1);
  return count >= 0 ? std::optional(kComplex ? count / 2 : count) : std::nullopt;
}

}  // namespace gamblet
