#include "eigen/nested.hpp"

#include "multigrid/masses.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// The paper's step cannot do without its dense coarsest space. The others can start from random vectors instead.
constexpr PetscInt kLargestCoarseSpace = 5000;
constexpr PetscInt kLargestDenseStart = 400;
constexpr int kRandomStartSteps = 8;
constexpr int kExactRandomStartSteps = 4;
constexpr PetscInt kNegligibleCoarsening = 3 * kCheapCoarsening;
// Each level has modes that the coarser ones cannot see. This much of them is stirred into each vector.
constexpr double kStirredOnEachLevel = 0.01;

struct LevelState {
  LevelState(const SharedMatrix& a, const SharedMatrix& b, Form form, int size)
      : pencil({a, nullptr}, {b, nullptr}, a, {}, form), constraints(pencil, {}), subspace(pencil, constraints, size) {}

  Pencil pencil;
  Constraints constraints;
  Subspace subspace;
};

// The cycle from a coarser level down.
class LevelCycle final : public Preconditioner {
 public:
  LevelCycle(Multigrid& multigrid, int level) : multigrid_(multigrid), level_(level) {}

  void apply(const Aim& aim, const Panel& r, Panel& w) override { multigrid_.apply_roughly(level_, aim.size, r, w); }
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override {
    multigrid_.apply_roughly(level_, aim.size, r, w);
  }
  Abilities abilities() const override { return {0, false, 0, multigrid_.has_single_precision_matrices(), true}; }
  Multigrid* levels() const override { return nullptr; }

 private:
  Multigrid& multigrid_;
  int level_;
};

// Random vectors are nearly dependent after a cycle, so a block that starts from them needs double precision.
void correct(LevelCycle cycle, RitzSpace space, int steps, Subspace& subspace) {
  subspace.choose_precision(space == RitzSpace::kCorrectionsAndLast && cycle.abilities().takes_single &&
                            size_of(subspace.values()) == subspace.size());
  for (int step = 0; step < steps; ++step) {
    subspace.measure();
    if (step == 0 && space != RitzSpace::kCoarseAndCorrected) subspace.stir(kStirredOnEachLevel);
    // After a breakdown the block is still a valid start.
    if (!subspace.step(space, cycle)) break;
  }
  subspace.release_work();
}

// A step on a level that is nearly as large as the finest is better spent there.
int steps_on(const Hierarchy& hierarchy, int level, const EigenOptions& options) {
  if (!is_thrifty(options)) return level_steps(options);
  const PetscInt coarsening = hierarchy[0].rows().total() / hierarchy[level].rows().total();
  if (coarsening < kCheapCoarsening) return 0;
  return coarsening < kNegligibleCoarsening ? 1 : level_steps(options);
}

int coarsest_level_with(const Hierarchy& hierarchy, int rows) {
  int level = hierarchy.depth() - 1;
  while (level > 0 && hierarchy[level].rows().total() < rows) --level;
  return level;
}

}  // namespace

void start_nested(Multigrid& multigrid, const SharedMatrix& a, const SharedMatrix& b, const EigenOptions& options,
                  int wanted, const LevelReport& report, Subspace& finest) {
  const RitzSpace space = ritz_space(options, -1);
  const bool needs_coarse_space = space == RitzSpace::kCoarseAndCorrected;
  // Coarse levels are cheap, and rank the modes roughly: some that belong in the block lie beyond it there.
  const bool widen = options.variant == Variant::kAccelerated && options.guards == kDecide;
  const int size = finest.size() + (widen ? kColumnGroup : 0);
  int level = coarsest_level_with(multigrid.hierarchy(), needs_coarse_space ? wanted : 2 * size);
  if (level == 0) return;
  const auto is_passed_over = [&](int k) {
    return k > 0 && !needs_coarse_space && steps_on(multigrid.hierarchy(), k, options) == 0;
  };
  const auto project = [&](const SharedMatrix& matrix) {
    std::vector<SharedMatrix> levels = multigrid.hierarchy().project(matrix, level);
    for (int k = 0; k < level; ++k)
      if (is_passed_over(k)) levels[k].reset();
    return levels;
  };
  const std::vector<SharedMatrix> stiffness = project(a);
  multigrid.make_slim();
  const std::vector<SharedMatrix> mass = project(b ? b : share(identity(a->rows, a->rows)));
  const Hierarchy& hierarchy = multigrid.hierarchy();

  auto state = std::make_unique<LevelState>(stiffness[level], mass[level], finest.form(), size);
  Block coarse_space;
  if (state->pencil.layout().total() <= (needs_coarse_space ? kLargestCoarseSpace : kLargestDenseStart)) {
    state->subspace.solve_densely();
    if (needs_coarse_space) coarse_space = unit_vectors(state->pencil);
  } else {
    correct({multigrid, level}, RitzSpace::kCorrectionsAndLast,
            level == hierarchy.depth() - 1 && multigrid.direct_solver() != nullptr ? kExactRandomStartSteps
                                                                                   : kRandomStartSteps,
            state->subspace);
  }
  report(level, state->subspace.values());
  for (std::vector<const Matrix*> way; level-- > 0;) {
    const Matrix& p = hierarchy.interpolation(level);
    way.push_back(&p);
    if (is_passed_over(level)) {
      report(level, state->subspace.values());
      continue;
    }
    auto finer = level > 0 ? std::make_unique<LevelState>(stiffness[level], mass[level], finest.form(), size) : nullptr;
    Subspace& subspace = finer ? finer->subspace : finest;
    subspace.interpolate_from(std::exchange(way, {}), state->subspace);
    if (needs_coarse_space) {
      const Block& coarser = coarse_space.panels() > 0 ? coarse_space : state->subspace.coarse_space();
      subspace.set_coarse_space(interpolate(p, coarser, coarser.width(), subspace.extent()));
      coarse_space = {};
    }
    if (level == 0) return;
    state = std::move(finer);
    correct({multigrid, level}, space, steps_on(hierarchy, level, options), subspace);
    report(level, subspace.values());
  }
}

}  // namespace gamblet
