// Seeded random sequences of legal calls on one EPS. Every solve is checked against the closed form.
#include <random>

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

class Caller {
 public:
  explicit Caller(int seed) : random_(seed) {
    check(EPSCreate(PETSC_COMM_WORLD, eps_.out()));
    check(EPSSetType(eps_, EPSGAMBLETMLC));
    check(EPSSetWhichEigenpairs(eps_, EPS_SMALLEST_REAL));
    new_operators();
  }

  void call() {
    using Call = void (Caller::*)();
    const Call calls[] = {&Caller::new_operators,   &Caller::scale_in_place, &Caller::new_dimensions,
                          &Caller::new_pc,          &Caller::deflate,        &Caller::start,
                          &Caller::set_up,          &Caller::reset,          &Caller::be_refused,
                          &Caller::use_other_type,  &Caller::new_variant,    &Caller::hand_over,
                          &Caller::solve_and_check, &Caller::solve_and_check};
    const int choice = pick(std::size(calls));
    history_ += text(" ", choice);
    SCOPED_TRACE("after the calls" + history_);
    (this->*calls[choice])();
  }

 private:
  int pick(std::size_t count) { return static_cast<int>(random_() % count); }

  // Vectors that no set-up has taken yet must fit the next matrices, and SLEPc cannot take back those that one has.
  void new_operators() {
    if (has_vectors_) solve_and_check();
    side_ = 8 + 5 * pick(4);
    factor_ = 1;
    const System system = laplacian(2, side_);
    a_ = distribute(system.a);
    b_ = distribute(system.b);
    set_operators();
  }

  void set_operators() {
    check(EPSSetOperators(eps_, a_, b_));
    check(EPSSetProblemType(eps_, EPS_GHEP));
  }

  void scale_in_place() {
    factor_ *= 2;
    check(MatScale(a_, 2));
    set_operators();
  }

  void new_dimensions() {
    wanted_ = 1 + pick(10);
    check(EPSSetDimensions(eps_, wanted_, PETSC_DEFAULT, PETSC_DEFAULT));
  }

  void new_pc() {
    const PCType types[] = {PCGAMBLET, PCJACOBI, PCGAMBLET, PCBJACOBI};
    check(PCSetType(pc_of(eps_), types[pick(4)]));
    check(PCGambletSetSmoothSteps(pc_of(eps_), 1 + pick(2), 2));
  }

  void new_variant() { check(EPSGambletMLCSetGuards(eps_, pick(2) == 0 ? PETSC_DECIDE : 9)); }

  Handle<Vec> lowest_mode() const {
    const auto wave = [&](int i) { return std::sin(PETSC_PI * (i + 1) / (side_ + 1)); };
    return vector_for(a_, [&](int i) { return wave(i % side_) * wave(i / side_); });
  }

  void deflate() {
    const Handle<Vec> mode = lowest_mode();
    Vec space = mode;
    check(EPSSetDeflationSpace(eps_, 1, &space));
    is_deflated_ = has_vectors_ = true;
  }

  void start() {
    const Handle<Vec> vector = random_vector(a_, pick(100));
    Vec space = vector;
    check(EPSSetInitialSpace(eps_, 1, &space));
    has_vectors_ = true;
  }

  void set_up() { check(EPSSetUp(eps_)); }

  void reset() {
    if (has_vectors_) solve_and_check();
    check(EPSReset(eps_));
    set_operators();
  }

  void be_refused() {
    if (has_vectors_) solve_and_check();
    System system = laplacian(2, 9 + 5 * pick(4));
    const bool by_matrix = pick(2) == 0;
    if (by_matrix) system.a[3][3] = std::nan("");
    const Handle<Mat> bad = distribute(system.a);
    const Handle<Vec> vector = random_vector(bad, 1);
    Vec space = vector;
    check(EPSSetOperators(eps_, bad, nullptr));
    check(EPSSetDeflationSpace(eps_, 1, &space));
    check(EPSSetInitialSpace(eps_, 1, &space));
    check(EPSSetExtraction(eps_, by_matrix ? EPS_RITZ : EPS_HARMONIC));
    check(EPSGambletMLCSetHandOver(eps_, PETSC_FALSE));
    EXPECT_TRUE(contains(error_of([&] { check(EPSSolve(eps_)); }), by_matrix ? "NaN" : "extraction"));
    check(EPSGambletMLCSetHandOver(eps_, PETSC_TRUE));
    check(EPSSetExtraction(eps_, EPS_RITZ));
    set_operators();
  }

  void hand_over() {
    if (has_vectors_) solve_and_check();
    check(EPSSetWhichEigenpairs(eps_, EPS_LARGEST_REAL));
    check(EPSSetDimensions(eps_, 1, PETSC_DEFAULT, PETSC_DEFAULT));
    if (pick(2) == 0) set_up();
    if (pick(4) > 0) {
      const double largest = factor_ * laplacian_eigenvalues(2, side_, side_ * side_).back();
      EXPECT_NEAR(solve(eps_).values.at(0), largest, 1e-6 * largest);
    }
    check(EPSSetWhichEigenpairs(eps_, EPS_SMALLEST_REAL));
    check(EPSSetDimensions(eps_, wanted_, PETSC_DEFAULT, PETSC_DEFAULT));
  }

  // The PC is the program's to choose, if it has chosen one for us.
  void use_other_type() {
    check(EPSSetType(eps_, EPSKRYLOVSCHUR));
    check(PCSetType(pc_of(eps_), PCREDUNDANT));
    check(KSPSetType(ksp_of(eps_), KSPPREONLY));
    check(EPSSetDimensions(eps_, wanted_ = 1, PETSC_DEFAULT, PETSC_DEFAULT));
    check(EPSSetTolerances(eps_, 1e-8, 5000));
    solve_and_check();
    check(EPSSetType(eps_, EPSGAMBLETMLC));
  }

  void solve_and_check() {
    if (pick(2) == 0 || is_solved_deflated_) check(EPSSetDimensions(eps_, wanted_, PETSC_DEFAULT, PETSC_DEFAULT));
    Values expected = laplacian_eigenvalues(2, side_, wanted_ + (is_deflated_ ? 1 : 0));
    if (is_deflated_) expected.erase(expected.begin());
    for (double& value : expected) value *= factor_;
    const Solution solution = solve(eps_);
    expect_eigenvalues(solution, expected);
    EXPECT_LT(solution.residual, 1e-5);
    PetscReal error = 0;
    check(EPSComputeError(eps_, 0, EPS_ERROR_RELATIVE, &error));
    EXPECT_LT(error, 1e-6);
    is_solved_deflated_ = std::exchange(is_deflated_, false);
    has_vectors_ = false;
  }

  std::mt19937 random_;
  std::string history_;
  Handle<EPS> eps_;
  Handle<Mat> a_;
  Handle<Mat> b_;
  int side_ = 0;
  int wanted_ = 1;
  double factor_ = 1;
  bool is_deflated_ = false;
  bool is_solved_deflated_ = false;  // SLEPc does not solve again unless something has been set
  bool has_vectors_ = false;
};

TEST(Sequences, OfLegalCallsGiveRightAnswers) {
  for (int seed = 0; seed < 10; ++seed) {
    SCOPED_TRACE(seed);
    Caller caller(seed);
    for (int call = 0; call < 30; ++call) caller.call();
  }
}

}  // namespace
}  // namespace gamblet::test
