// Questions other than for the lowest pairs: targets, intervals, opposite signs, and buckling.
#include <iomanip>

#include "support/solvers.hpp"

namespace gamblet::test {
namespace {

constexpr int kMostSteps = 60;

Values nearest(Values values, double target, int count) {
  std::stable_sort(values.begin(), values.end(),
                   [&](double x, double y) { return std::abs(x - target) < std::abs(y - target); });
  values.resize(count);
  return values;
}

Values negated(Values values) {
  for (double& value : values) value = -value;
  return values;
}

std::string precisely(double x) {
  return text(std::setprecision(17), x);
}

void expect_answer(const System& system, int wanted, const std::string& options, const Values& expected) {
  SCOPED_TRACE(options);
  const Solution solution = solve(system, wanted, "-eps_gen_hermitian " + options + kOnlyGamblets);
  expect_eigenvalues(solution, expected);
  EXPECT_LE(solution.steps, kMostSteps);
}

// The smaller size is solved densely.
class Questions : public testing::TestWithParam<int> {
 protected:
  // A geometric stiffness, for a stress that changes its sign.
  Whole stress(double tension) const {
    const auto field = [=](int /*element*/, const Point& centre) { return centre[0] < 0.6 ? 1.0 : -tension; };
    return interior(diffusion({2, GetParam() + 1}, {field})).a;
  }
  // Bending makes it the stiffer by two derivatives.
  Whole plate() const {
    const Whole root = interior(diffusion({2, GetParam() + 1}, {rough(3)})).a;
    Whole square(root.size());
    for (std::size_t i = 0; i < root.size(); ++i)
      for (const auto& [k, x] : root[i])
        for (const auto& [j, y] : root[k]) square[i][j] += x * y;
    return square;
  }
  // The mu of G x = mu K x, descending.
  static Values inverse_loads(const Whole& k, const Whole& g) {
    Values values = dense_eigenvalues({k, g}, size_of(k));
    for (double& value : values) value = 1 / value;
    return values;
  }

  System system_ = rough_pair(GetParam());
  Values all_ = dense_eigenvalues(system_, system_.size());
};

TEST_P(Questions, ATargetLowInTheSpectrum) {
  for (const double target : {0.01 * all_[0], 0.7 * all_[2] + 0.3 * all_[3], 1.001 * all_[40]})
    for (const int wanted : {1, 5})
      expect_answer(system_, wanted, "-eps_target " + precisely(target), nearest(all_, target, wanted));
}

TEST_P(Questions, TheSmallestMagnitudeAmongNegativeEigenvalues) {
  const double shift = 0.6 * all_[4] + 0.4 * all_[5];
  for (int i = 0; i < system_.size(); ++i)
    for (const auto& [j, x] : system_.b[i]) system_.a[i][j] -= shift * x;
  for (double& value : all_) value -= shift;
  expect_answer(system_, 4, "-eps_smallest_magnitude", nearest(all_, 0, 4));
}

TEST_P(Questions, AllPairsInAnInterval) {
  const auto between = [&](int k) { return precisely((all_[k - 1] + all_[k]) / 2); };
  expect_answer(system_, 1, "-eps_interval 0," + between(7), {all_.begin(), all_.begin() + 7});
  expect_answer(system_, 3, text("-eps_interval ", between(9), ",", between(40)),
                {all_.begin() + 9, all_.begin() + 40});

  const Handle<EPS> eps =
      make_eps(distribute(system_.a), distribute(system_.b), "-eps_interval -1," + precisely(all_[0] / 2));
  const Solution none = solve(eps);
  EXPECT_GT(none.reason, 0);
  EXPECT_TRUE(none.values.empty());
  check(EPSSetInterval(eps, 0, 1.0001 * all_[20]));
  expect_eigenvalues(solve(eps), {all_.begin(), all_.begin() + 21});
  EXPECT_TRUE(contains(viewed([&](PetscViewer viewer) { return EPSView(eps, viewer); }), "proved by inertia"));
}

TEST_P(Questions, AnIntervalFromZeroHasTheNullModes) {
  const System free = rough_with_boundary(GetParam() - 2);
  const Values values = dense_eigenvalues(free, 6, 100);
  expect_answer(free, 1, "-eps_interval 0," + precisely((values[4] + values[5]) / 2),
                {values.begin(), values.end() - 1});
}

TEST_P(Questions, OppositeSigns) {
  const Values lowest(all_.begin(), all_.begin() + 4);
  const System negative{times(system_.a, -1), system_.b};
  for (const char* options :
       {"-eps_target 0 -st_type sinvert", "-eps_largest_real", "-eps_target 1 -st_pc_type redundant"})
    expect_answer(negative, 4, options, negated(lowest));
  for (const char* options : {"", "-eps_target -0.1", "-eps_gambletmlc_variant hybrid"})
    expect_answer({negative.a, times(system_.b, -1)}, 4, options, lowest);
  expect_answer({system_.a, times(system_.b, -1)}, 4, "-eps_smallest_magnitude", negated(lowest));
  expect_answer(negative, 1, "-eps_interval " + precisely(-1.0001 * all_[1]) + ",0", {-all_[1], -all_[0]});
}

TEST_P(Questions, LoneRowsKeepTheirOwnEigenvalues) {
  System system{times(system_.a, -1), times(system_.b, -1)};
  const double target = 1.01 * all_[3];
  for (const double value : {1.0, target, 1e9}) {
    system.a.push_back({{size_of(system.a), value}});
    system.b.push_back({{size_of(system.b), 1.0}});
    all_.push_back(value);
  }
  expect_answer(system, 3, "-eps_target " + precisely(target), nearest(all_, target, 3));
}

TEST_P(Questions, BucklingLoadsOfBothSigns) {
  const System system{plate(), stress(2)};
  Values loads = dense_eigenvalues(system, system.size());
  const Values first = nearest(loads, 0, 6);
  ASSERT_LT(*std::min_element(first.begin(), first.end()) * *std::max_element(first.begin(), first.end()), 0);
  for (const double target : {0.0, 1.1 * first[3]})
    expect_answer(system, 6, "-eps_target " + precisely(target), nearest(loads, target, 6));
  expect_answer({times(system.a, -1), system.b}, 6, "-eps_smallest_magnitude -st_pc_type redundant", negated(first));

  Values sorted = first;
  std::sort(sorted.begin(), sorted.end());
  expect_answer(system, 1, text("-eps_interval ", 1.001 * sorted.front(), ",", 1.001 * sorted.back()), sorted);
  EXPECT_TRUE(contains(error_of([&] { solve(system, 1, "-eps_gen_hermitian"); }), "only eigenvalues near a target"));
}

// Only the smoothest vectors have negative mass, which no short probe can see.
TEST_P(Questions, AMassThatIsOnlyFaintlyIndefinite) {
  System system{plate(), interior(diffusion({2, GetParam() + 1}, {one, [](int, const Point&) { return -30.0; }})).a};
  expect_answer(system, 3, "-eps_target 0", nearest(dense_eigenvalues(system, system.size()), 0, 3));
}

TEST_P(Questions, TheExtremesWhereBIsTheStiffness) {
  const System turned{stress(2), plate()};
  const Values descending = inverse_loads(turned.b, turned.a);
  Values by_magnitude = nearest(descending, 0, size_of(descending));
  expect_answer(turned, 4, "-eps_largest_real", {descending.begin(), descending.begin() + 4});
  expect_answer(turned, 4, "-eps_smallest_real", {descending.rbegin(), descending.rbegin() + 4});
  expect_answer(turned, 4, "-eps_largest_magnitude", {by_magnitude.rbegin(), by_magnitude.rbegin() + 4});
  for (const char* options : {"", "-st_pc_type redundant", "-eps_gambletmlc_variant hybrid"})
    expect_answer({system_.b, system_.a}, 2, text("-eps_largest_magnitude ", options), {1 / all_[0], 1 / all_[1]});
}

INSTANTIATE_TEST_SUITE_P(, Questions, testing::Values(12, 28));

TEST(InteriorTargets, AreNotThoseAtHundredsOfNullModes) {
  System pieces{Whole(2000), {}};
  for (int i = 0; i < pieces.size(); ++i)
    if (i % 4 != 0) connect(pieces.a, i - 1, i, 1.5 + hashed_uniform(i, 0));
  const Solution solution = solve(pieces, 12, "-eps_target 0");
  ASSERT_EQ(solution.values.size(), 12U);
  for (const double value : solution.values) EXPECT_LT(std::abs(value), 1e-14);
}

TEST(InteriorTargets, AreRefusedWithAboutTheNumberBelow) {
  for (const int side : {40, 160}) {
    const Values values = laplacian_eigenvalues(2, side, 400);
    const std::string message =
        error_of([&] { solve(laplacian(2, side), 3, text("-eps_target ", values.back(), kOnlyGamblets)); });
    ASSERT_TRUE(contains(message, text("The target ", values.back(), " is interior: about ")));
    const int count = std::stoi(message.substr(message.find("about ") + 6));
    EXPECT_LE(count, 401);
    EXPECT_GE(count, 200);
  }
}

}  // namespace
}  // namespace gamblet::test
