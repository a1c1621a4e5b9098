// Solvers as a user's program drives them, and checks on what they return.
#pragma once

#include <gamblet.h>
#include <gtest/gtest.h>

#include <string>

#include "io/program.hpp"
#include "plugin/takeover.hpp"
#include "support/elements.hpp"
#include "support/system.hpp"

namespace gamblet::test {

// The number of pairs, where that is not what a test is about.
inline constexpr int kWanted = 6;

inline constexpr const char* kOnlyGamblets = " -eps_gambletmlc_hand_over false";

// While one lives, it is the whole options database.
class Options {
 public:
  explicit Options(const std::string& options);
  ~Options();
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;

  int unused() const;

 private:
  PetscOptions options_ = nullptr;
};

struct Solution {
  Values values;  // of all converged pairs, up to nev
  int steps = 0;
  EPSConvergedReason reason = EPS_CONVERGED_ITERATING;
  double residual = 0;  // the largest ||A x - value B x|| / (|value| ||B x||)
  double skewness =
      0;  // the largest entry of |X^H B X| - I, or the departure from the norm that the problem type asks for
};

// A gambletmlc for which nothing else is set, unless the options say otherwise.
Handle<EPS> make_eps(Mat a, Mat b, const std::string& options = "");
Solution solve(EPS eps);
Solution solve(const System& system, int wanted, const std::string& options = "", const Placement& placement = {});
// On the same levels, with no shift towards the values.
Solution solve_with_plain_cycle(const System& system, int wanted, const std::string& options = "");

// That the solve converged to these eigenvalues, with B-orthonormal vectors. A value that is zero, up to the rounding
// of its reference, is judged on the scale of the largest.
void expect_eigenvalues(const Solution& solution, const Values& expected, double tolerance = 1e-9);

// CG with gamblet, to 1e-8 in the unpreconditioned norm, unless the options say otherwise.
Handle<KSP> make_ksp(Mat a, const std::string& options = "");
Handle<PC> make_pc(Mat a, const std::string& options = "");
PC pc_of(KSP ksp);
using gamblet::pc_of;
// Solves for the load of a random solution. Gives the iterations, or 1000 if the true residual is not small.
int iterations(KSP ksp);
int iterations(const System& system, const std::string& options = "", const Placement& placement = {});
void set_coordinates(PC pc, const System& system);

using gamblet::times;
Handle<Vec> apply(PC pc, Vec x);
Scalar dot(Vec x, Vec y);
double norm(Vec x);
// Relative to the norm of the second.
double distance(Vec x, Vec y);

// The message of the PETSc error that the action raises on this rank, or an empty string.
std::string error_of(const std::function<void()>& action);
testing::AssertionResult contains(const std::string& words, const std::string& part);

// For tests that run on the 20 x 20 pair, and on one with more levels.
class TwoSizes : public testing::TestWithParam<int> {};
inline const auto kTwoSizes = testing::Values(20, 36);

}  // namespace gamblet::test
