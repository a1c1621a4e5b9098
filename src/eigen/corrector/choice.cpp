#include "eigen/corrector/choice.hpp"

#include "eigen/corrector/cycle.hpp"
#include "eigen/corrector/polynomial.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

// A polynomial, until that turns out to be slow; then the cycle.
class PolynomialFirst final : public Corrector {
 public:
  PolynomialFirst(std::unique_ptr<Corrector> polynomial, const char* reason,
                  std::function<std::unique_ptr<Corrector>()> make_cycle)
      : present_(std::move(polynomial)), reason_(reason), make_cycle_(std::move(make_cycle)) {}

  void apply(const Aim& aim, const Panel& r, Panel& w) override { present_->apply(aim, r, w); }
  void apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) override { present_->apply(aim, r, w); }
  Abilities abilities() const override { return present_->abilities(); }
  std::string description() const override { return present_->description() + reason_; }
  Multigrid* levels() const override { return present_->levels(); }
  const DirectSolver* factor() const override { return present_->factor(); }
  bool shift_to(double shift) override { return present_->shift_to(shift); }

  bool strengthen(Stakes stakes) override {
    constexpr double kManySteps = 50;
    if (!make_cycle_) return present_->strengthen(stakes);
    if (stakes.saved < kManySteps) return false;
    inform("the polynomial would take ", stakes.saved, " steps too many, and gives way to the cycle");
    present_.reset();
    present_ = std::exchange(make_cycle_, nullptr)();
    reason_ = ", after a polynomial was slow";
    return true;
  }

 private:
  std::unique_ptr<Corrector> present_;
  const char* reason_;
  std::function<std::unique_ptr<Corrector>()> make_cycle_;
};

// A potential, or whatever else makes the row sums differ, is felt within a few rows.
bool has_strong_potential(const Eigenproblem& problem) {
  constexpr double kFelt = 3e-3;
  const Matrix& a = *problem.a();
  const Array<double>& roots = problem.pencil().mass_roots();
  std::int64_t counts[2] = {0, 0};
  auto& [differing, compared] = counts;
  double last[2] = {std::nan(""), std::nan("")};
  for (const int i : sample_of(a.owned())) {
    if (roots[i] == 0) continue;
    double sums[2] = {0, 0};  // with the phases, and without
    double couplings = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      sums[0] += std::real(a.local.value[p]);
      sums[1] += a.local.column[p] == i ? std::real(a.local.value[p]) : -std::abs(a.local.value[p]);
      couplings += a.local.column[p] != i ? std::abs(a.local.value[p]) : 0.0;
    }
    const double mass = roots[i] * roots[i];
    const auto change = [&](int k) { return std::abs(sums[k] - std::exchange(last[k], sums[k] / mass) * mass); };
    differing += std::min(change(0), change(1)) > kFelt * couplings ? 1 : 0;
    ++compared;
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return 4 * differing > compared && !null_vector_of_equal_weights(a);
}

// Half of the rows lie within a few hops of a middle one, as in a random or social graph, whose coarse levels fill in.
bool is_small_world(const Matrix& a) {
  constexpr double kGrowthPerHop = 2.5;
  const PetscInt total = a.rows.total();
  std::vector<char> is_reached(a.owned(), 0);
  Array<int> front;
  const auto reach = [&](PetscInt i) {
    if (i >= 0 && i < a.owned() && std::exchange(is_reached[i], 1) == 0) front.push_back(static_cast<int>(i));
  };
  reach(total / 2 - a.rows.first());
  std::int64_t reached = 0;
  for (int hop = 1; std::pow(kGrowthPerHop, hop) <= static_cast<double>(total) && 2 * reached < total; ++hop) {
    std::vector<int> is_touched(a.halo().copies(), 0);
    for (const int i : std::exchange(front, {})) {
      for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
        reach(a.local.column[p]);
        if (a.local.column[p] >= a.owned()) is_touched[a.local.column[p] - a.owned()] = 1;
      }
    }
    const Array<int> arrived = a.halo().collect(is_touched.data());
    for (int s = 0; s < size_of(arrived); ++s)
      if (arrived[s] != 0) reach(a.halo().targets()[s]);
    reached += global_count(a.comm(), size_of(front));
  }
  return 2 * reached >= total;
}

// Zero for diffusion on a mesh, whose lowest values lie ever closer as that is refined. The levels of a graph need no
// shift, and so are cheaper.
int most_steps_to_try(const Eigenproblem& problem) {
  const LevelSize size = size_of_matrix(*problem.a());
  if (problem.b() && total_entries(*problem.b()) > problem.a()->rows.total()) return 0;
  if (has_strong_potential(problem)) return most_steps_for_polynomial(size);
  return is_small_world(*problem.a()) ? most_steps_for_polynomial(size) / 2 : 0;
}

}  // namespace

std::unique_ptr<Corrector> choose_corrector(const Eigenproblem& problem, CorrectorKind asked, int wanted,
                                            const std::shared_ptr<MultigridBuilder>& builder, double suggested_shift) {
  builder->prefer(asked == CorrectorKind::kFactor
                      ? Preference::kFactor
                      : (asked == CorrectorKind::kCycle ? Preference::kLevels : Preference::kByCost));
  const auto make_cycle = [&problem, builder, suggested_shift] {
    return std::make_unique<CycleCorrector>(problem, builder, suggested_shift);
  };
  const bool is_asked = asked == CorrectorKind::kPolynomial;
  // An interval needs the levels for a count.
  const bool is_candidate =
      asked == CorrectorKind::kAutomatic && !problem.which().is_interval() && !builder->has_nodes();
  if (!(is_asked || is_candidate) || !builder->may_shift() || !PolynomialCorrector::can_serve(problem) ||
      problem.pencil().free_rows() <= kDefaultCoarseSize)
    return make_cycle();
  const int most_steps = is_asked ? 0 : most_steps_to_try(problem);
  if (!is_asked && most_steps == 0) return make_cycle();
  auto polynomial = std::make_unique<PolynomialCorrector>(problem, std::max(wanted, kWidestPanel), most_steps);
  inform("Lanczos tells the lowest pairs apart in ", polynomial->steps_to_resolve(), " steps; a polynomial pays up to ",
         most_steps);
  if (!is_asked && std::isinf(polynomial->steps_to_resolve())) return make_cycle();
  return std::make_unique<PolynomialFirst>(
      std::move(polynomial),
      is_asked ? ", since that was asked for" : ", since the spectrum is narrow against its gaps", make_cycle);
}

}  // namespace gamblet
