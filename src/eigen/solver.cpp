#include "eigen/solver.hpp"

#include "kernels/pages.hpp"
#include "parallel/memory.hpp"

namespace gamblet {

// The vectors may be held twice while they are handed over. A dense solve has about a dozen full matrices on rank 0.
void require_room_for_pairs(const Layout& rows, PetscInt wanted) {
  const auto n = static_cast<double>(rows.total());
  const auto count = static_cast<double>(wanted);
  double numbers = 2 * count * rows.owned();
  if (count <= n && n <= kLargestDenseEigenproblem && is_dense_best(n, static_cast<int>(wanted)))
    numbers += n * n * (rows.rank() == 0 ? 12 : 4);
  require_memory(rows.comm(), numbers * sizeof(Scalar),
                 text("Finding ", wanted, " eigenvectors of ", rows.total(), " unknowns, which alone are ",
                      gigabytes(n * count * sizeof(Scalar)), ","),
                 "Ask for fewer by -eps_nev");
}

Eigensolver::Eigensolver(const Eigenproblem& problem, Preconditioner& preconditioner, const EigenOptions& options,
                         Request request)
    : problem_(problem),
      preconditioner_(preconditioner),
      options_(options),
      request_(std::move(request)),
      constraints_(problem.pencil(), request_.deflation),
      dimension_(problem.pencil().free_rows() - constraints_.deflated()),
      findings_(problem, preconditioner, constraints_.deflated(), request_.wanted),
      dense_(is_dense_best(static_cast<double>(dimension_), findings_.needed())),
      subspace_(problem.pencil(), constraints_, first_size(), request_.tolerance),
      convergence_(problem.pencil(), request_.tolerance,
                   [this](double value, const Norms& norms) { return estimate_error(value, norms); }),
      strategy_(options, request_.tolerance, dense_) {
  if (findings_.needed() > request_.wanted) require_room_for_pairs(problem.pencil().layout(), findings_.needed());
}

// After a dense solve the block cannot grow, and a target may lie anywhere.
int Eigensolver::first_size() const {
  const PetscInt size = total_size(options_, findings_.needed());
  if (!dense_) return static_cast<int>(std::min<PetscInt>(size, widest_block(options_)));
  return static_cast<int>(problem_.translation().question.names_a_place() ? dimension_ : std::min(size, dimension_));
}

// In the program's terms, where A x - lambda B x is lambda times the swapped residual.
double Eigensolver::estimate_error(double value, Norms norms) const {
  const Translation& translation = problem_.translation();
  if (translation.is_swapped) {
    if (value == 0) return std::numeric_limits<double>::max();
    const double scale = translation.vector_scale(value);
    norms = {scale * norms.residual / std::abs(value), scale * norms.bx * std::abs(value), scale * norms.x, 0};
  }
  return request_.estimate(translation.eigenvalue(value), norms);
}

bool Eigensolver::solve() {
  const RecyclesPages recycles;
  const bool finished = start() && iterate();
  subspace_.release_work();
  if (Multigrid* levels = preconditioner_.levels()) levels->release_work();
  return finished;
}

// The coarsest solve, and the corrections on all levels but the finest.
bool Eigensolver::start() {
  if (dense_) {
    steps_ = 1;
    return dimension_ == 0 || subspace_.solve_densely();
  }
  Multigrid* levels = preconditioner_.levels();
  const auto report = [&](int level, std::vector<double> values) {
    for (double& value : values) value = problem_.translation().eigenvalue(value);
    request_.report(level, values);
  };
  if (levels != nullptr && problem_.is_assembled())
    start_nested(*levels, problem_.a(), problem_.b(), options_, std::min(findings_.needed(), subspace_.size()), report,
                 subspace_);
  const Dense initial = std::exchange(request_.initial, {});
  const bool has_start = std::any_of(initial.row(0), initial.row(initial.rows()), [](Scalar x) { return x != 0.0; });
  return !on_any_rank(problem_.pencil().comm(), has_start) || subspace_.absorb(Block(initial, subspace_.extent()));
}

// The corrections on the finest level, until converged.
bool Eigensolver::iterate() {
  for (;; ++steps_) {
    if (Multigrid* levels = preconditioner_.levels()) levels->make_slim();
    const Standing standing = assess();
    if (steps_ > 0 && request_.should_stop(progress(), strategy_.is_premature(standing))) return true;
    const Plan plan = strategy_.plan(standing, preconditioner_.abilities());
    if (plan.gives_up) return false;
    uncounted_steps_ += 1 - share_of_iteration(options_, standing);
    prepare_step(plan, standing);
    if (!subspace_.step(plan.space, preconditioner_) && !strategy_.note_breakdown(subspace_.is_single())) return false;
  }
}

bool Eigensolver::is_single_enough() const {
  return strategy_.trusts_single_precision(steps_, !subspace_.values().empty()) &&
         preconditioner_.abilities().takes_single;
}

Standing Eigensolver::assess() {
  const int wanted = findings_.needed() - findings_.locked();
  subspace_.choose_precision(is_single_enough());
  subspace_.measure();
  Standing standing{convergence_.judge(subspace_, wanted, strategy_.is_polishing()), subspace_.size(), wanted,
                    findings_.locked(), steps_};
  if (!subspace_.reserve_values().empty()) standing.reach = subspace_.form().rank(subspace_.reserve_values().back());
  const int converged = standing.converged(request_.tolerance);
  findings_.update(standing, steps_ - static_cast<int>(uncounted_steps_), converged,
                   findings_.locked() + converged == dimension_ || strategy_.is_exhausted(standing));
  standing.wanted = findings_.needed() - findings_.locked();
  return standing;
}

void Eigensolver::prepare_step(const Plan& plan, const Standing& standing) {
  if (plan.new_size > 0) {
    findings_.lock(standing, plan.lock);
    subspace_.lock(plan.lock, plan.new_size);
    convergence_.restart();
    subspace_.measure();
  }
  const bool is_new = plan.shift ? preconditioner_.shift_to(*plan.shift)
                                 : plan.stakes.saved > 0 && preconditioner_.strengthen(plan.stakes);
  if (is_new) {
    strategy_.note_new_preconditioner();
    findings_.note_new_preconditioner();
  }
  if (subspace_.is_single() && !is_single_enough()) {
    subspace_.choose_precision(false);
    subspace_.measure();
  }
  subspace_.keep_in_reserve(plan.reserve);
  if (plan.stir > 0) subspace_.stir(plan.stir);
}

void Eigensolver::move_vectors(int count, ColumnMajor<Scalar> target) {
  std::vector<Block> blocks = constraints_.take_locked();
  blocks.push_back(subspace_.take_vectors());
  findings_.move_vectors(problem_.pencil().layout(), std::move(blocks), count, target);
}

}  // namespace gamblet
