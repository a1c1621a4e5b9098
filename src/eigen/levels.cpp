#include "eigen/levels.hpp"

#include "multigrid/masses.hpp"

namespace gamblet {
namespace {

// The paper's step cannot do without its dense coarsest space. The others can start from random vectors instead.
constexpr PetscInt kLargestCoarseSpace = 5000;
constexpr PetscInt kLargestDenseStart = 400;
constexpr int kRandomStartSteps = 8;
constexpr int kExactRandomStartSteps = 4;
constexpr PetscInt kNegligibleCoarsening = 3 * kCheapCoarsening;

}  // namespace

// Its corrector is the cycle from there down.
struct Levels::Coarse final : Corrector {
  Coarse(Multigrid& whole, int index, const SharedMatrix& a, const SharedMatrix& b, Form form)
      : multigrid(whole), level(index), pencil({a, nullptr}, {b, nullptr}, a, {}, form), space(pencil, {}) {}

  void apply(const Aim& aim, const Panel& r, Panel& w) override { multigrid.apply_roughly(level, aim.size, r, w); }
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override {
    multigrid.apply_roughly(level, aim.size, r, w);
  }
  Abilities abilities() const override { return {0, false, 0, multigrid.has_single_precision_matrices(), true}; }

  Multigrid& multigrid;
  int level;
  Pencil pencil;
  SearchSpace space;
};

// Coarse levels are cheap, and order the modes roughly: some that belong in the block lie beyond it there.
Levels::Levels(const Eigenproblem& problem, Corrector& corrector, SearchSpace& finest, const EigenOptions& options,
               int wanted)
    : corrector_(corrector),
      finest_(finest),
      options_(options),
      needs_coarse_space_(ritz_space(options, -1) == RitzSpace::kCoarseAndCorrected),
      size_(finest.size() + (options.is_accelerated() ? kColumnGroup : 0)) {
  Multigrid* multigrid = corrector.levels();
  if (multigrid == nullptr || !problem.is_assembled() || wanted == 0) return;
  level_ = corrector.depth() - 1;
  while (level_ > 0 && multigrid->hierarchy()[level_].rows().total() < (needs_coarse_space_ ? wanted : 2 * size_))
    --level_;
  if (is_finest()) return;
  const auto project = [&](const SharedMatrix& matrix) {
    std::vector<SharedMatrix> levels = multigrid->hierarchy().project(matrix, level_);
    for (int k = 0; k < level_; ++k)
      if (is_passed_over(k)) levels[k].reset();
    return levels;
  };
  stiffness_ = project(problem.a());
  multigrid->release_operators();
  mass_ = project(problem.b() ? problem.b() : share(identity(problem.a()->rows, problem.a()->rows)));
  coarse_ = make_coarse();
}

Levels::~Levels() = default;

SearchSpace& Levels::space() {
  return coarse_ ? coarse_->space : finest_;
}

Corrector& Levels::corrector() {
  return coarse_ ? *coarse_ : corrector_;
}

std::unique_ptr<Levels::Coarse> Levels::make_coarse() const {
  if (is_finest()) return nullptr;
  Form form = finest_.pencil().form();
  form.trusts_mass_diagonal = false;
  auto coarse = std::make_unique<Coarse>(*corrector_.levels(), level_, stiffness_[level_], mass_[level_], form);
  coarse->space.resize(size_);
  return coarse;
}

// A step on a level that is nearly as large as the finest is better spent there.
int Levels::steps_on(int level) const {
  if (level == 0) return 0;
  if (!is_thrifty(options_)) return level_steps(options_);
  const Hierarchy& hierarchy = corrector_.levels()->hierarchy();
  const PetscInt coarsening = hierarchy[0].rows().total() / hierarchy[level].rows().total();
  if (coarsening < kCheapCoarsening) return 0;
  return coarsening < kNegligibleCoarsening ? 1 : level_steps(options_);
}

int Levels::steps_from_random() const {
  if (is_finest()) return 0;
  const bool is_exact = level_ == corrector_.depth() - 1 && corrector_.levels()->direct_solver() != nullptr;
  return is_exact ? kExactRandomStartSteps : kRandomStartSteps;
}

bool Levels::is_small() const {
  return coarse_ &&
         coarse_->pencil.layout().total() <= (needs_coarse_space_ ? kLargestCoarseSpace : kLargestDenseStart);
}

void Levels::refine(const LevelReport& report) {
  const std::unique_ptr<Coarse> coarser = std::move(coarse_);
  coarser->space.release_work();
  std::vector<const Matrix*> way;
  do {
    report(level_, coarser->space.values());
    way.push_back(&corrector_.levels()->hierarchy().interpolation(--level_));
  } while (is_passed_over(level_));
  coarse_ = make_coarse();
  space().interpolate_from(way, coarser->space);
  stiffness_.resize(level_);
  mass_.resize(level_);
}

}  // namespace gamblet
