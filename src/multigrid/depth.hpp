// Depth by cost: which level of a hierarchy is factorized.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "multigrid/costs.hpp"
#include "multigrid/options.hpp"
#include "transform/hierarchy.hpp"

namespace gamblet {

// What a program has asked for. Levels still give way to a factor where they would take very many steps.
enum class Preference : std::uint8_t { kByCost, kLevels, kFactor };

// Where a cycle ends.
struct Bottom {
  int level = 0;
  std::optional<FactorOptions> factor;  // absent if the level is only smoothed
  std::string reason;
};

// All members but the accessors are collective.
class DepthPlanner {
 public:
  DepthPlanner(DepthOptions options, Usage usage) : options_(options), usage_(usage) {}

  void prefer(Preference preference) { preference_ = preference; }
  // Where the steps on a like matrix were slow, so that a sequence of solves need not find that out each time.
  void remember(const DepthPlanner& earlier);
  // For a new hierarchy on the same unknowns. One that looks easy goes down to the coarse size with no prediction.
  void start(bool looks_hard);
  // Whether the hierarchy should end with the level that it has just got.
  bool is_deep_enough(const Hierarchy& hierarchy);
  // Once it has ended, for whatever reason.
  const Bottom& settle(const Hierarchy& hierarchy);
  const Bottom& bottom() const { return bottom_; }

  // Moves the bottom to a finer level, if that would cost less than it saves. Later hierarchies end there too. It
  // is the finest that pays, or for a general matrix the next.
  bool correct(const Hierarchy& hierarchy, Stakes stakes);
  // After the factor that a copy of this one chose has failed. Returns false if it had no choice.
  bool avoid_factor_of(const DepthPlanner& failed);
  // Of the present cycle's set-up, in its steps.
  double set_up_steps(const Hierarchy& hierarchy) const;

 private:
  std::optional<FactorCost> affordable_factor(const Hierarchy& hierarchy, int level);
  bool is_worth_predicting(const Hierarchy& hierarchy) const;
  void end_at(const Hierarchy& hierarchy, int level, const FactorCost& cost, const std::string& reason);
  double cost_of_step(const Hierarchy& hierarchy) const;

  DepthOptions options_;
  Usage usage_;
  Preference preference_ = Preference::kByCost;
  bool looks_hard_ = false;
  double too_large_ = kInfinity;             // in bytes, since a factor has failed
  std::map<int, Elimination> eliminations_;  // by level
  std::optional<int> corrected_level_;
  Bottom bottom_;
  FactorCost cost_;  // of the bottom, where that was predicted
};

}  // namespace gamblet
