#include "eigen/census.hpp"

#include <cmath>

#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Beyond these numbers, shift-and-invert is the better way.
constexpr int kMostBefore = 150;
constexpr int kMostInInterval = 1000;
// Keeps the matrix regular where the rank is a round number and an eigenvalue.
constexpr double kNudge = 1e-9;
constexpr int kNoLevel = -1;

// sign A - rank B, with a one in each fixed row.
Matrix shifted(const Eigenproblem& problem, double sign, double rank) {
  const Layout& rows = problem.a()->rows;
  Matrix k = problem.b() ? *problem.b() : identity(rows, rows);
  for (Scalar& entry : k.local.value) entry *= -rank;
  k = add(k, sign, *problem.a());
  const RowFlags& fixed = problem.pencil().fixed();
  for (int i = 0; i < k.owned(); ++i)
    if (fixed[i] != 0) std::fill_n(k.local.value.begin() + k.local.start[i], k.local.length(i), 0.0);
  return add(k, 1, diagonal_matrix(rows, Array<double>(fixed.begin(), fixed.end())));
}

int level_to_count_on(const Eigenproblem& problem, const Multigrid* multigrid) {
  const PetscInt small = has_fast_inertia() ? 20000 : 4000;
  if (problem.a()->rows.total() <= small) return 0;
  if (multigrid == nullptr) return kNoLevel;
  const Hierarchy& hierarchy = multigrid->hierarchy();
  for (int level = 1; level < hierarchy.depth(); ++level)
    if (hierarchy[level].rows().total() <= small) return level;
  return multigrid->direct_solver() != nullptr && has_fast_inertia() ? hierarchy.depth() - 1 : kNoLevel;
}

}  // namespace

Census::Census(const Eigenproblem& problem, const Preconditioner& preconditioner, int deflated, int wanted)
    : problem_(problem), preconditioner_(preconditioner), deflated_(deflated), wanted_(wanted) {
  if (problem.translation().question.is_interval()) take();
}

void Census::watch(const std::vector<PairStanding>& pairs) {
  const Translation& translation = problem_.translation();
  if (!translation.question.names_a_place()) return;
  const double edge = translation.near_rank() - problem_.pencil().nearly_zero();
  const auto before = static_cast<int>(
      std::count_if(pairs.begin(), pairs.end(), [&](const PairStanding& pair) { return pair.value < edge; }));
  if (!is_current_ && (translation.question.is_interval() || (before > 0 && before == size_of(pairs)))) take();
  refuse_interior(before);
}

void Census::take() {
  const Translation& translation = problem_.translation();
  count_ = count_before(translation.far_rank());
  is_current_ = true;
  if (count_.pairs <= kMostBefore) return;
  if (!translation.question.is_interval()) return refuse_interior(count_.pairs);
  refuse_interior(count_before(translation.near_rank()).pairs);
  require(count_.pairs <= kMostInInterval, PETSC_ERR_SUP,
          "The interval holds too many eigenvalues for gambletmlc: about ", count_.pairs, " or more; use ",
          translation.question.remedy());
}

// Each deflation vector may take one pair away.
Count Census::count_before(double rank) const {
  const double beyond_all = 1e30 * problem_.pencil().typical_value();
  if (!problem_.is_assembled() || rank < -beyond_all) return {};
  const Multigrid* multigrid = preconditioner_.levels();
  const int level = level_to_count_on(problem_, multigrid);
  if (level == kNoLevel) return {};
  rank = std::min(rank - kNudge * std::abs(rank), beyond_all);
  Count count{0, level == 0 && deflated_ == 0};
  for (const double sign : {1.0, -1.0}) {
    if (sign < 0 && !problem_.translation().form.takes_both_ends) break;
    SharedMatrix k = share(shifted(problem_, sign, rank));
    if (level > 0) k = multigrid->hierarchy().project(k, level).back();
    const std::optional<PetscInt> negative = count_negative_eigenvalues(*k);
    count = {count.pairs + static_cast<int>(negative.value_or(0)), count.is_exact && negative};
  }
  return {std::max(count.pairs - deflated_, 0), count.is_exact};
}

void Census::refuse_interior(int before) const {
  if (before <= kMostBefore + wanted_ || is_dense_best(static_cast<double>(problem_.pencil().free_rows()), wanted_))
    return;
  const Question& question = problem_.translation().question;
  const std::string place = question.is_interval() ? text("interval from ", question.low, " to ", question.high)
                                                   : text("target ", question.low);
  throw Error(
      PETSC_ERR_SUP,
      text("The ", place, " is interior: about ", before,
           " or more eigenvalues come before it, and gambletmlc would have to find them all; use ", question.remedy()));
}

}  // namespace gamblet
