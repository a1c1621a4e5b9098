#include "eigen/inertia.hpp"

#include <cmath>

#include "multigrid/probe.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// So few pairs up to the end of an interval are not worth a second count.
constexpr int kFewPairs = 100;
constexpr int kNoLevel = -1;
// Next to nothing, in the units of the cost model and as a share of the steps. The prediction gets a part of it.
constexpr double kNegligibleCost = 1e7;
constexpr double kNegligibleShare = 0.02;
constexpr double kShareOfPrediction = 0.1;

// sign A - key B, with a one in each fixed row. The diagonal is raised by some rounding errors, so that no null mode
// turns negative.
Matrix shifted(const Eigenproblem& problem, double sign, double key) {
  const Layout& rows = problem.a()->rows;
  Matrix k = problem.b() ? *problem.b() : identity(rows, rows);
  scale_rows(k, Array<double>(k.owned(), -key));
  k = add(k, sign, *problem.a());
  const RowFlags& fixed = problem.pencil().fixed();
  Array<double> raised(k.owned(), 1.0);
  for (int i = 0; i < k.owned(); ++i) {
    if (fixed[i] != 0) std::fill_n(k.local.value.begin() + k.local.start[i], k.local.length(i), 0.0);
    if (fixed[i] == 0) raised[i] = 8 * kEpsilon * problem.pencil().weights()[i][1];
  }
  return add(k, 1, diagonal_matrix(rows, raised));
}

int level_to_count_on(const Eigenproblem& problem, const Multigrid* multigrid) {
  const PetscInt small = has_fast_inertia() ? 20000 : 4000;
  if (!problem.is_assembled()) return kNoLevel;
  if (problem.a()->rows.total() <= small) return 0;
  if (multigrid == nullptr) return kNoLevel;
  const Hierarchy& hierarchy = multigrid->hierarchy();
  for (int level = 1; level < hierarchy.depth(); ++level)
    if (hierarchy[level].rows().total() <= small) return level;
  return multigrid->direct_solver() != nullptr && has_fast_inertia() ? hierarchy.depth() - 1 : kNoLevel;
}

}  // namespace

Place::Place(const Eigenproblem& problem) {
  const Which& which = problem.which();
  const auto key_of = [&](double eigenvalue) { return problem.pencil().form().sort_key(problem.value(eigenvalue)); };
  const bool holds_infinite_value = problem.is_swapped() && which.low <= 0 && which.high >= 0;
  near = holds_infinite_value ? -kInfinity : std::min(key_of(which.low), key_of(which.high));
  far = std::max(key_of(which.low), key_of(which.high));
}

// Lanczos resolves a share s of the spectrum's width, at its end, in about s^-1/2 steps.
int estimate_pairs_before(const Eigenproblem& problem) {
  constexpr double kLeastSteps = 12;
  constexpr double kMostSteps = 80;
  const Pencil& pencil = problem.pencil();
  if (!problem.which().names_a_place() || !problem.is_assembled() || pencil.form().has_stiff_mass) return 0;
  const double key = Place(problem).near;
  const Array<double> diagonal = real_diagonal(problem.a()->local);
  RowFlags soft(pencil.rows());
  for (int i = 0; i < pencil.rows(); ++i)
    soft[i] = pencil.fixed()[i] == 0 && diagonal[i] <= key * abs_squared(pencil.mass_roots()[i]) ? 1 : 0;
  double steps = key > 0 ? 6 * std::sqrt(pencil.median_quotient() / key) : kInfinity;
  if (count_rows(pencil.comm(), soft) > kFewPairs) steps = kLeastSteps;
  if (steps > kMostSteps || !std::isfinite(key * pencil.mass_norm())) return 0;
  const Matrix k = shifted(problem, 1, key);
  Array<double> sizes = absolute_row_sums(k.local);
  for (double& size : sizes) size = size > 0 ? size : 1.0;
  Probe probe(k, sizes, [&](const Scalar* r, Scalar* z) {
    std::transform(r, r + k.owned(), sizes.begin(), z, std::divides<>());
  });
  while (probe.steps() < std::max(steps, kLeastSteps) && probe.step(true)) {
  }
  return static_cast<int>(std::min(probe.share_below_zero() * static_cast<double>(k.rows.total()), 1e9));
}

InertiaCount::InertiaCount(const Eigenproblem& problem, const Corrector& corrector, int deflated, int wanted,
                           PlaceReport report)
    : problem_(problem), corrector_(corrector), deflated_(deflated), wanted_(wanted), report_(std::move(report)) {
  if (problem.which().is_interval()) count_before_place();
}

void InertiaCount::watch(const std::vector<PairState>& pairs) {
  if (!problem_.which().names_a_place()) return;
  const double near = Place(problem_).near;
  const auto is_before = [&](const PairState& pair) { return pair.key + kClearOfRounding * pair.rounding < near; };
  const auto before = static_cast<int>(std::count_if(pairs.begin(), pairs.end(), is_before));
  if (!is_current_ && (problem_.which().is_interval() || (before > 0 && before == size_of(pairs))))
    count_before_place();
  report_(before, wanted_);
}

void InertiaCount::count_before_place() {
  const Place place(problem_);
  const int level = level_to_count_on(problem_, corrector_.levels());
  count_ = count_before(place.far, level);
  is_current_ = true;
  if (!problem_.which().is_interval()) return report_(count_.pairs, wanted_);
  if (count_.pairs <= kFewPairs) return;
  const int before = count_before(place.near, level).pairs;
  report_(before, count_.pairs - before);
}

std::string InertiaCount::verify(double key, std::optional<bool> is_asked, int steps) {
  if (is_asked == false) return "-eps_gambletmlc_verify is false";
  if (!problem_.is_assembled()) return "a shell matrix cannot be factorized";
  if (deflated_ > 0) return "a count cannot leave out the deflation space";
  const Matrix& a = *problem_.a();
  const auto entries = static_cast<double>(std::max(total_entries(a), problem_.b() ? total_entries(*problem_.b()) : 0));
  const LevelSize size{static_cast<double>(a.rows.total()), entries};
  const double budget =
      is_asked ? kInfinity : kNegligibleCost + kNegligibleShare * steps * step_cost({kWidestPanel}, size, {size}, 0);
  const char* too_dear = "a count would take time, and -eps_gambletmlc_verify does not ask for one";
  if (prediction_cost(size, size.rows) > kShareOfPrediction * budget) return too_dear;
  if (!is_asked && inertia_cost(shifted(problem_, 1, 1)).set_up > budget) return too_dear;
  const Count count = count_before(key, 0);
  if (!count.is_exact) return "the factor for a count is singular, or does not fit in -pc_gamblet_factor_memory";
  count_ = count;
  is_current_ = true;
  return {};
}

// Each deflation vector may take one pair away.
Count InertiaCount::count_before(double key, int level) const {
  const double beyond_all = 1e30 * problem_.pencil().median_quotient();
  if (level == kNoLevel || key < -beyond_all) return {};
  Count count{key, 0, level == 0 && deflated_ == 0};
  for (const double sign : {1.0, -1.0}) {
    if (sign < 0 && !problem_.pencil().form().takes_both_ends) break;
    SharedMatrix k = share(shifted(problem_, sign, key < beyond_all ? count.edge() : beyond_all));
    if (level > 0) k = corrector_.levels()->hierarchy().project(k, level).back();
    if (k->rows.total() > kDefaultCoarseSize && !fits(inertia_cost(*k), k->rows, corrector_.abilities().factor_limit))
      return level + 1 < corrector_.depth() ? count_before(key, level + 1) : Count{};
    const std::optional<PetscInt> negative = count_negative_eigenvalues(*k);
    count = {key, count.pairs + static_cast<int>(negative.value_or(0)), count.is_exact && negative};
  }
  return {key, std::max(count.pairs - deflated_, 0), count.is_exact};
}

}  // namespace gamblet
