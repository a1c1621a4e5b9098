#include "multigrid/depth.hpp"

namespace gamblet {
namespace {

// Where coarsening stalls within this size, a direct solver is cheap whatever the fill.
constexpr int kSmallStalledLevel = 1000;
// Rank 0 makes a prediction, on the graph of the nodes. Above this many edges, that waits until the steps show a need.
constexpr double kMostEdgesUnasked = 1.5e6;
// A prediction may turn out useless, so it may cost only this share of what is at stake.
constexpr double kPredictionShare = 0.1;
// And before any step, this share of what the whole solve is expected to cost.
constexpr double kShareOfFirstPrediction = 0.3;
// Only the finest level is sure to save the steps at stake. Another may cost this share of them.
constexpr double kShareOfCoarserLevel = 0.25;

// Levels that were asked for give way to a factor that saves so many.
constexpr double kHopelessSteps = 60;

constexpr const char* kSlowSteps = "the steps on a deeper hierarchy were slow";

LevelSize size_of_level(const Level& level) {
  return {static_cast<double>(level.rows().total()), static_cast<double>(level.entries)};
}

std::vector<LevelSize> sizes_of_levels(const Hierarchy& hierarchy, int count) {
  std::vector<LevelSize> sizes(count);
  for (int k = 0; k < count; ++k) sizes[k] = size_of_level(hierarchy[k]);
  return sizes;
}

Array<int> nodes_of(const Level& level) {
  if (!level.node_start.empty()) return level.node_start;
  Array<int> starts(level.rows().owned() + 1);
  std::iota(starts.begin(), starts.end(), 0);
  return starts;
}

// A level whose operator has been released is a coarse one, and has no like nodes to speak of.
double count_nodes(const Level& level) {
  const Array<int> starts = nodes_of(level);
  const Array<int> merged = level.a ? merge_like_nodes(*level.a, starts) : Array<int>();
  const int own = merged.empty() ? size_of(starts) - 1 : *std::max_element(merged.begin(), merged.end()) + 1;
  return static_cast<double>(global_count(level.rows().comm(), own));
}

}  // namespace

// The finest level has the same nodes as before, and so the same order serves it.
void DepthPlanner::start(bool looks_hard) {
  looks_hard_ = looks_hard;
  if (preference_ == Preference::kFactor) corrected_level_ = 0;
  eliminations_.erase(eliminations_.upper_bound(0), eliminations_.end());
  bottom_ = {};
  cost_ = {};
}

void DepthPlanner::remember(const DepthPlanner& earlier) {
  if (earlier.preference_ == Preference::kByCost) corrected_level_ = earlier.corrected_level_;
}

std::optional<FactorCost> DepthPlanner::affordable_factor(const Hierarchy& hierarchy, int level) {
  if (eliminations_.count(level) == 0)
    eliminations_[level] = plan_elimination(*hierarchy.matrix(level), nodes_of(hierarchy[level]));
  const FactorCost cost = factor_cost(size_of_level(hierarchy[level]), eliminations_[level], usage_);
  const bool is_affordable = cost.bytes < too_large_ && fits(cost, hierarchy[level].rows(), options_.factor_bytes);
  return is_affordable ? std::optional(cost) : std::nullopt;
}

bool DepthPlanner::avoid_factor_of(const DepthPlanner& failed) {
  if (failed.cost_.bytes == 0) return false;
  inform("the factor of level ", failed.bottom_.level, " from the finest has failed, so the cycle takes more levels");
  too_large_ = failed.cost_.bytes / 2;
  eliminations_ = failed.eliminations_;
  return true;
}

void DepthPlanner::end_at(const Hierarchy& hierarchy, int level, const FactorCost& cost, const std::string& reason) {
  inform("level ", level, " from the finest is factorized, since ", reason);
  cost_ = cost;
  Elimination& plan = eliminations_.at(level);
  if (!cost.keeps_order && cost.package == Package::kSuiteSparse && !usage_.is_general) {
    Elimination other = plan_elimination(*hierarchy.matrix(level), nodes_of(hierarchy[level]), Ordering::kDissection);
    if (other.fill.multiply_adds < plan.fill.multiply_adds) plan = std::move(other);
    plan.is_final = true;
  }
  bottom_ = {level, FactorOptions{cost.package, plan.order, usage_.is_general, usage_.width > 1}, reason};
}

// On diffusion, only the eigensolver can gain from a factor, and only from that of the finest level.
bool DepthPlanner::is_worth_predicting(const Hierarchy& hierarchy) const {
  if (!looks_hard_ && (usage_.width == 1 || hierarchy.depth() > 1)) return false;
  std::vector<LevelSize> sizes = sizes_of_levels(hierarchy, hierarchy.depth());
  const LevelSize last = sizes.back();
  sizes.emplace_back();
  const double by_multigrid = coarsening_cost(sizes.front()) + solve_cost(usage_, sizes, 0, looks_hard_);
  const double nodes = looks_hard_ ? count_nodes(hierarchy.coarsest()) : last.rows;
  return edges_of(last, nodes) <= kMostEdgesUnasked &&
         prediction_cost(last, nodes) <= (looks_hard_ ? kShareOfFirstPrediction : kPredictionShare / 2) * by_multigrid;
}

bool DepthPlanner::is_deep_enough(const Hierarchy& hierarchy) {
  const int level = hierarchy.depth() - 1;
  const Level& last = hierarchy.coarsest();
  if (hierarchy.depth() < options_.least_levels) return false;
  if (last.rows().total() <= options_.coarse_size.value_or(kDefaultCoarseSize)) return true;
  const bool is_corrected = corrected_level_ == level;
  if (!options_.is_by_cost() || (corrected_level_ ? !is_corrected : preference_ == Preference::kLevels)) return false;
  if (!is_corrected && !is_worth_predicting(hierarchy)) return false;
  const std::optional<FactorCost> cost = affordable_factor(hierarchy, level);
  if (!cost ||
      !(is_corrected || is_cheapest_to_factorize(usage_, sizes_of_levels(hierarchy, level + 1), *cost, looks_hard_)))
    return false;
  end_at(hierarchy, level, *cost,
         is_corrected ? (preference_ == Preference::kFactor ? "that was asked for" : kSlowSteps)
                      : "that was predicted to cost less than another level");
  return true;
}

const Bottom& DepthPlanner::settle(const Hierarchy& hierarchy) {
  if (bottom_.factor) return bottom_;
  const int level = hierarchy.depth() - 1;
  const PetscInt rows = hierarchy.coarsest().rows().total();
  if (rows <= options_.coarse_size.value_or(kDefaultCoarseSize)) {
    bottom_ = {level, FactorOptions{}, "it is within the coarse size"};
  } else {
    bottom_ = {level, rows <= kSmallStalledLevel ? std::optional(FactorOptions{}) : std::nullopt,
               "it does not coarsen"};
  }
  return bottom_;
}

double DepthPlanner::cost_of_step(const Hierarchy& hierarchy) const {
  return step_cost(usage_, size_of_level(hierarchy[0]),
                   sizes_of_levels(hierarchy, bottom_.level + (bottom_.factor ? 0 : 1)), cost_.entries);
}

bool DepthPlanner::correct(const Hierarchy& hierarchy, Stakes stakes) {
  const bool goes_by_one = usage_.is_general;
  if (!options_.is_by_cost() || (preference_ == Preference::kLevels && stakes.saved < kHopelessSteps)) return false;
  const double at_stake = stakes.saved * cost_of_step(hierarchy);
  const int smoothed = bottom_.level + (bottom_.factor ? 0 : 1);
  for (int level = goes_by_one ? std::max(smoothed - 1, 0) : 0; level < smoothed; ++level) {
    const double budget = level == 0 || goes_by_one ? at_stake : kShareOfCoarserLevel * at_stake;
    const LevelSize size = size_of_level(hierarchy[level]);
    if (eliminations_.count(level) == 0 &&
        prediction_cost(size, count_nodes(hierarchy[level])) > kPredictionShare * budget)
      return false;
    const std::optional<FactorCost> cost = affordable_factor(hierarchy, level);
    if (!cost) continue;
    const double new_step =
        step_cost(usage_, size_of_level(hierarchy[0]), sizes_of_levels(hierarchy, level), cost->entries);
    const double steps = std::max(expected_steps(usage_, level), stakes.left);
    if (cost->set_up + steps * (new_step - cost_of_step(hierarchy)) > budget) continue;
    end_at(hierarchy, level, *cost, kSlowSteps);
    corrected_level_ = level;
    return true;
  }
  return false;
}

double DepthPlanner::set_up_steps(const Hierarchy& hierarchy) const {
  double cost = cost_.set_up;
  for (const LevelSize& size : sizes_of_levels(hierarchy, bottom_.level)) cost += coarsening_cost(size);
  return cost / cost_of_step(hierarchy);
}

}  // namespace gamblet
