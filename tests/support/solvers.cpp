#include "support/solvers.hpp"

#include <cmath>
#include <cstdio>

#include "io/eigenpairs.hpp"
#include "parallel/collective.hpp"

namespace gamblet::test {
namespace {

PetscErrorCode keep_first_message(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/, const char* /*file*/,
                                  PetscErrorCode code, PetscErrorType type, const char* message, void* kept) {
  if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(kept) = message;
  return code;
}

double skewness(EPS eps, int count) {
  Mat b = nullptr;
  check(EPSGetOperators(eps, nullptr, &b));
  PetscBool is_hermitian = PETSC_FALSE;
  check(EPSIsHermitian(eps, &is_hermitian));
  std::vector<Handle<Vec>> vectors;
  double largest = 0;
  for (int k = 0; k < count; ++k) {
    vectors.push_back(found_vector(eps, k));
    if (b != nullptr && is_hermitian == PETSC_FALSE) {
      largest = std::max(largest, std::abs(norm(vectors[k]) - 1));
      check(VecScale(vectors[k], 1 / std::sqrt(std::abs(dot(vectors[k], times(b, vectors[k]))))));
    }
    const Handle<Vec> bx = b != nullptr ? times(b, vectors[k]) : Handle<Vec>::share(vectors[k]);
    std::vector<Scalar> products(k + 1);
    check(VecMDot(bx, k + 1, std::vector<Vec>(vectors.begin(), vectors.end()).data(), products.data()));
    products.back() = std::abs(products.back()) - 1;
    for (const Scalar product : products) largest = std::abs(product) <= largest ? largest : std::abs(product);
  }
  return largest;
}

}  // namespace

Options::Options(const std::string& options) {
  check(PetscOptionsCreate(&options_));
  check(PetscOptionsInsertString(options_, options.c_str()));
  check(PetscOptionsPush(options_));
}

Options::~Options() {
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&options_));
}

int Options::unused() const {
  PetscInt count = 0;
  check(PetscOptionsAllUsed(options_, &count));
  return static_cast<int>(count);
}

Handle<EPS> make_eps(Mat a, Mat b, const std::string& options) {
  const Options database("-eps_type gambletmlc " + options);
  Handle<EPS> eps;
  check(EPSCreate(comm_of(a), eps.out()));
  check(EPSSetOperators(eps, a, b));
  check(EPSSetFromOptions(eps));
  return eps;
}

Solution solve(EPS eps) {
  check(EPSSolve(eps));
  Solution solution;
  check(EPSGetConvergedReason(eps, &solution.reason));
  solution.steps = steps_of(eps);
  for (const FoundPair& pair : found_pairs(eps)) {
    solution.values.push_back(pair.value);
    solution.residual = std::max(solution.residual, pair.residual);
  }
  solution.skewness = skewness(eps, size_of(solution.values));
  return solution;
}

Solution solve(const System& system, int wanted, const std::string& options, const Placement& placement) {
  const Handle<EPS> eps =
      make_eps(distribute(system.a, system.block_size, placement), distribute(system.b, system.block_size, placement),
               text("-eps_nev ", wanted, " ", options));
  if (system.block_size > 1) set_coordinates(pc_of(eps), system);
  return solve(eps);
}

// A cycle for another matrix than A is never shifted.
Solution solve_with_plain_cycle(const System& system, int wanted, const std::string& options) {
  const Handle<EPS> eps = make_eps(distribute(system.a), distribute(system.b), text("-eps_nev ", wanted, " ", options));
  ST st = nullptr;
  check(EPSGetST(eps, &st));
  check(STSetPreconditionerMat(st, distribute(system.a)));
  return solve(eps);
}

void expect_eigenvalues(const Solution& solution, const Values& expected, double tolerance) {
  EXPECT_GT(solution.reason, 0) << "after " << solution.steps << " steps";
  EXPECT_LT(solution.skewness, 1e-9);
  ASSERT_EQ(solution.values.size(), expected.size());
  const double largest = std::max(std::abs(expected.front()), std::abs(expected.back()));
  for (std::size_t k = 0; k < expected.size(); ++k) {
    const double scale = std::abs(expected[k]) > 1e-9 * largest ? std::abs(expected[k]) : largest;
    EXPECT_NEAR(solution.values[k], expected[k], tolerance * scale) << "pair " << k;
  }
}

Handle<KSP> make_ksp(Mat a, const std::string& options) {
  const Options database(
      "-ksp_type cg -pc_type gamblet -ksp_rtol 1e-8 -ksp_atol 0 -ksp_max_it 1000 -ksp_norm_type unpreconditioned " +
      options);
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(a), ksp.out()));
  check(KSPSetOperators(ksp, a, a));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

Handle<PC> make_pc(Mat a, const std::string& options) {
  return Handle<PC>::share(pc_of(make_ksp(a, options)));
}

PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

int iterations(KSP ksp) {
  Mat a = nullptr;
  PetscInt count = 0;
  check(KSPGetOperators(ksp, &a, nullptr));
  const Handle<Vec> x = random_vector(a, 0);
  const Handle<Vec> load = times(a, x);
  check(KSPSolve(ksp, load, x));
  check(KSPGetIterationNumber(ksp, &count));
  return distance(times(a, x), load) < 2e-8 ? static_cast<int>(count) : 1000;
}

int iterations(const System& system, const std::string& options, const Placement& placement) {
  return iterations(make_ksp(distribute(system.a, system.block_size, placement), options));
}

void set_coordinates(PC pc, const System& system) {
  Mat a = nullptr;
  PetscInt first = 0;
  PetscInt end = 0;
  PetscBool has_operator = PETSC_FALSE;
  check(PCGetOperatorsSet(pc, nullptr, &has_operator));
  const Handle<Mat> like =
      has_operator == PETSC_TRUE ? Handle<Mat>() : distribute(Whole(system.size()), system.block_size);
  if (has_operator == PETSC_TRUE) check(PCGetOperators(pc, nullptr, &a));
  check(MatGetOwnershipRange(a != nullptr ? a : like, &first, &end));
  Values own(system.coordinates.begin() + first / system.block_size * system.dimension,
             system.coordinates.begin() + end / system.block_size * system.dimension);
  check(PCSetCoordinates(pc, system.dimension, (end - first) / system.block_size, own.data()));
}

Handle<Vec> apply(PC pc, Vec x) {
  Handle<Vec> y = like(x);
  check(PCApply(pc, x, y));
  return y;
}

Scalar dot(Vec x, Vec y) {
  Scalar product = 0;
  check(VecDot(y, x, &product));
  return product;
}

double norm(Vec x) {
  return std::sqrt(std::real(dot(x, x)));
}

double distance(Vec x, Vec y) {
  const Handle<Vec> difference = like(x);
  check(VecWAXPY(difference, -1, x, y));
  return norm(difference) / norm(y);
}

std::string error_of(const std::function<void()>& action) {
  std::string message;
  check(PetscPushErrorHandler(keep_first_message, &message));
  const PetscErrorCode code = guarded(PETSC_COMM_SELF, action);
  check(PetscPopErrorHandler());
  return code != PETSC_SUCCESS ? message : "";
}

testing::AssertionResult contains(const std::string& words, const std::string& part) {
  if (words.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "'" << part << "' is not in '" << words << "'";
}

}  // namespace gamblet::test
