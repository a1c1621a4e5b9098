#include "eigen/solver.hpp"

#include "kernels/pages.hpp"
#include "parallel/memory.hpp"

namespace gamblet {

// The vectors are held twice while they are handed over. A dense solve has about a dozen full matrices on rank 0.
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
      dense_(is_dense_best(static_cast<double>(dimension_), request_.wanted)),
      subspace_(problem.pencil(), constraints_,
                static_cast<int>(std::min<PetscInt>(total_size(options, request_.wanted),
                                                    dense_ ? dimension_ : widest_block(options)))),
      convergence_(problem.pencil(), request_.tolerance, request_.estimate),
      strategy_(options, request_.tolerance, dense_),
      findings_(problem.lone_pairs(request_.wanted)) {}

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
  if (levels != nullptr && problem_.is_assembled())
    start_nested(*levels, problem_.a(), problem_.b(), options_, std::min(request_.wanted, subspace_.size()),
                 request_.report, subspace_);
  const Dense initial = std::exchange(request_.initial, {});
  const bool has_start = std::any_of(initial.row(0), initial.row(initial.rows()), [](Scalar x) { return x != 0.0; });
  return !on_any_rank(problem_.pencil().comm(), has_start) || subspace_.absorb(Block(initial, subspace_.extent()));
}

// The corrections on the finest level, until converged.
bool Eigensolver::iterate() {
  for (;; ++steps_) {
    const Standing standing = assess();
    if (steps_ > 0 && request_.should_stop(progress(), strategy_.is_premature(standing))) return true;
    const Plan plan = strategy_.plan(standing, preconditioner_.abilities());
    if (plan.gives_up) return false;
    prepare_step(plan, standing);
    if (!subspace_.step(plan.space, preconditioner_) && !strategy_.note_breakdown(subspace_.is_single())) return false;
  }
}

bool Eigensolver::is_single_enough() const {
  return strategy_.trusts_single_precision(steps_, !subspace_.values().empty()) &&
         preconditioner_.abilities().takes_single;
}

Standing Eigensolver::assess() {
  const int wanted = request_.wanted - findings_.locked();
  subspace_.choose_precision(is_single_enough());
  subspace_.measure();
  Standing standing{convergence_.judge(subspace_, wanted, strategy_.is_polishing()), subspace_.size(), wanted,
                    findings_.locked(), steps_};
  const int converged = standing.converged(request_.tolerance);
  findings_.update(standing, converged,
                   findings_.locked() + converged == dimension_ || strategy_.is_exhausted(standing));
  return standing;
}

void Eigensolver::prepare_step(const Plan& plan, const Standing& standing) {
  if (plan.lock > 0) {
    findings_.lock(standing, plan.lock);
    subspace_.lock(plan.lock, plan.new_size);
    convergence_.restart();
    subspace_.measure();
  }
  const bool is_new = plan.shift ? preconditioner_.shift_to(*plan.shift)
                                 : plan.steps_at_stake > 0 && preconditioner_.strengthen(plan.steps_at_stake);
  if (is_new) strategy_.note_new_preconditioner();
  if (subspace_.is_single() && !is_single_enough()) {
    subspace_.choose_precision(false);
    subspace_.measure();
  }
  if (plan.stir > 0) subspace_.stir(plan.stir);
}

void Eigensolver::copy_vectors(const std::vector<int>& chosen, ColumnMajor<Scalar> target) const {
  findings_.copy_vectors(problem_.pencil().layout(), constraints_, subspace_.vectors(), chosen, target);
}

}  // namespace gamblet
