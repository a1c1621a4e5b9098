// The levels that a solve visits, from the coarsest to the finest.
#pragma once

#include "eigen/reduction/problem.hpp"
#include "eigen/space/search_space.hpp"

namespace gamblet {

// Levels count from the finest, which is 0.
using LevelReport = std::function<void(int level, const std::vector<double>& values)>;

// All members but the accessors are collective.
class Levels {
 public:
  // Starts on the coarsest level that is large enough for `wanted` pairs. Without any pairs to find there, or without a
  // hierarchy, that is the finest. The hierarchy may be another matrix's.
  Levels(const Eigenproblem& problem, Corrector& corrector, SearchSpace& finest, const EigenOptions& options,
         int wanted);
  ~Levels();
  Levels(const Levels&) = delete;
  Levels& operator=(const Levels&) = delete;

  bool is_finest() const { return level_ == 0; }
  SearchSpace& space();
  Corrector& corrector();
  // The correction steps that this level is worth: after an interpolation, and from random vectors.
  int steps() const { return steps_on(level_); }
  int steps_from_random() const;
  bool is_small() const;

  // Interpolates to the next level that is worth a visit, and reports on those that it leaves.
  void refine(const LevelReport& report);

 private:
  struct Coarse;

  int steps_on(int level) const;
  bool is_passed_over(int level) const { return level > 0 && steps_on(level) == 0 && !needs_coarse_space_; }
  std::unique_ptr<Coarse> make_coarse() const;

  Corrector& corrector_;
  SearchSpace& finest_;
  EigenOptions options_;
  bool needs_coarse_space_;
  int size_;
  int level_ = 0;
  std::vector<SharedMatrix> stiffness_;
  std::vector<SharedMatrix> mass_;
  std::unique_ptr<Coarse> coarse_;  // null on the finest level
};

}  // namespace gamblet
