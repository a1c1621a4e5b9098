#include "transform/hierarchy.hpp"

#include <cmath>

#include "parallel/direct.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// A zero row has no scale of its own, and borrows the largest.
void replace_zeros(MPI_Comm comm, Array<double>& magnitudes) {
  const double largest = global_largest(comm, magnitudes);
  std::replace(magnitudes.begin(), magnitudes.end(), 0.0, largest > 0 ? largest : 1.0);
}

bool has_positive_diagonal(const Matrix& a) {
  const Array<double> diagonal = real_diagonal(a.local);
  return !on_any_rank(a.comm(), !std::all_of(diagonal.begin(), diagonal.end(), [](double x) { return x > 0; }));
}

}  // namespace

Hierarchy::Hierarchy(const SharedMatrix& a, const Unknowns& finest, const TransformOptions& options,
                     const std::function<bool(const Hierarchy&)>& is_deep_enough, const Hierarchy* earlier)
    : smooth_vectors_(finest.smooth.columns()),
      has_phases_(finest.has_phases),
      is_galerkin_(options.uses_patches()),
      reusable_(options.reuse != Reuse::kNothing && options.uses_patches()) {
  add_finest(a);
  levels_[0].node_start = finest.joint_start;
  for (Unknowns coarse;;) {
    const Unknowns& unknowns = depth() == 1 ? finest : coarse;
    if (unknowns.smooth.columns() > 1 && !unknowns.by_nodes)
      levels_.back().node_start = node_starts(unknowns.opens_node);
    if (earlier != nullptr ? depth() == earlier->depth() : is_deep_enough(*this)) break;
    const Level& level = coarsest();
    auto coarsening = earlier != nullptr
                          ? coarsen_again(*level.a, level.diagonal, unknowns, options, (*earlier)[depth() - 1].transfer)
                          : coarsen(*level.a, level.diagonal, unknowns, options);
    if (!coarsening || (options.is_general && !has_positive_diagonal(coarsening->coarse_operator))) break;
    reusable_ = reusable_ && !coarsening->transfer.permutation;
    if (!coarsening->transfer.made_for) coarsening->transfer.made_for = level.a;
    coarse = std::move(coarsening->coarse_unknowns);
    add_coarser(std::move(coarsening->transfer), std::move(coarsening->coarse_operator));
  }
}

Hierarchy::Hierarchy(const SharedMatrix& a, const std::vector<SharedMatrix>& interpolations) {
  add_finest(a);
  for (const SharedMatrix& p : interpolations) add_coarser({p}, galerkin(*coarsest().a, *p));
}

void Hierarchy::add_finest(const SharedMatrix& a) {
  Array<double> diagonal = real_diagonal(a->local);
  std::string complaint;
  for (int i = 0; i < a->owned() && complaint.empty(); ++i)
    if (diagonal[i] < 0 || (diagonal[i] == 0 && a->local.length(i) > 1) ||
        (diagonal[i] == 0 && a->local.length(i) == 1 && a->local.column[a->local.start[i]] != i))
      complaint = text("row ", a->rows.first() + i, " has the diagonal entry ", diagonal[i]);
  complaint = first_complaint(a->comm(), complaint);
  if (!complaint.empty()) throw NotPositiveDefinite(complaint);
  Array<double> magnitudes = diagonal;
  add(a, std::move(diagonal), std::move(magnitudes));
}

void Hierarchy::add_coarser(Transfer transfer, Matrix a) {
  const Matrix& p = *transfer.interpolation;
  Array<double> magnitudes(p.columns.count(), 0.0);
  for (int i = 0; i < p.owned(); ++i)
    for (int q = p.local.start[i]; q < p.local.start[i + 1]; ++q)
      magnitudes[p.local.column[q]] += abs_squared(p.local.value[q]) * coarsest().magnitudes[i];
  p.halo().accumulate(magnitudes.data());
  magnitudes.resize(a.owned());
  levels_.back().transfer = std::move(transfer);
  Array<double> diagonal = real_diagonal(a.local);
  add(share(std::move(a)), std::move(diagonal), std::move(magnitudes));
}

void Hierarchy::add(const SharedMatrix& a, Array<double> diagonal, Array<double> magnitudes) {
  replace_zeros(a->comm(), magnitudes);
  bool negative = false;
  bool null = false;
  for (int i = 0; i < a->owned(); ++i) {
    negative = negative || !(diagonal[i] > -kNegativeThreshold * magnitudes[i]);
    if (diagonal[i] > kNullThreshold * magnitudes[i]) continue;
    null = true;
    diagonal[i] = magnitudes[i];
  }
  if (on_any_rank(a->comm(), negative)) throw NotPositiveDefinite("a coarse basis function has negative energy");
  null_diagonal_ = on_any_rank(a->comm(), null) || null_diagonal_;
  levels_.push_back({a, a->columns, total_entries(*a), std::move(magnitudes), std::move(diagonal)});
}

void Hierarchy::release_operator(int level) {
  if (is_galerkin_ && level > 0) levels_[level].a = levels_[level].transfer.made_for = nullptr;
}

// Their kind is left, for the view.
void Hierarchy::release_measurements() {
  for (Level& level : levels_) {
    if (!level.transfer.measurement) continue;
    auto kind = std::make_shared<Measurement>();
    kind->is_point = level.transfer.measurement->is_point;
    level.transfer.measurement = std::move(kind);
    reusable_ = false;
    has_released_measurements_ = true;
  }
}

Hierarchy Hierarchy::truncated(int last_level) const {
  Hierarchy result = *this;
  result.levels_.resize(last_level + 1);
  const std::vector<SharedMatrix> matrices = project(levels_[0].a, last_level);
  for (int k = 1; k <= last_level; ++k) {
    Level& level = result.levels_[k];
    if (level.a) continue;
    level.a = level.transfer.made_for = matrices[k];
    level.columns = level.a->columns;
  }
  result.levels_.back().transfer = {};
  return result;
}

std::vector<SharedMatrix> Hierarchy::project(SharedMatrix finest, int last_level) const {
  const bool is_own = finest == levels_.front().a;
  std::vector<SharedMatrix> projections{std::move(finest)};
  for (int level = 0; level < last_level; ++level)
    projections.push_back(is_own && levels_[level + 1].a ? levels_[level + 1].a
                                                         : share(galerkin(*projections.back(), interpolation(level))));
  return projections;
}

}  // namespace gamblet
