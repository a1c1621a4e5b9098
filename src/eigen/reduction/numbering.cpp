// Under a scattered numbering every entry of a matrix costs a miss of the cache. Each rank puts its own rows in the
// order of a breadth-first search, as Cuthill and McKee do.
#include "eigen/reduction/reduction.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

// Row k of the new matrix is row order[k] of the old, whose row i gets the new number place[i].
struct Permutation {
  Array<int> order;
  Array<int> place;
};

Permutation breadth_first(const Csr& a) {
  constexpr int kUnplaced = -1;
  Permutation result{{}, Array<int>(a.rows(), kUnplaced)};
  result.order.reserve(a.rows());
  const auto visit = [&](int i) {
    if (i >= a.rows() || result.place[i] != kUnplaced) return;
    result.place[i] = size_of(result.order);
    result.order.push_back(i);
  };
  for (int seed = 0, next = 0; seed < a.rows(); ++seed)
    for (visit(seed); next < size_of(result.order); ++next)
      for (int p = a.start[result.order[next]]; p < a.start[result.order[next] + 1]; ++p) visit(a.column[p]);
  return result;
}

// The share of the couplings that lie near one of the row before. An empty permutation is the identity.
double locality(const Matrix& a, const Permutation& permutation) {
  constexpr int kNear = 32;
  constexpr int kMostEntries = 32;
  const Csr& rows = a.local;
  const auto row_at = [&](int k) { return permutation.order.empty() ? k : permutation.order[k]; };
  const auto place_of = [&](int p) {
    return permutation.order.empty() || rows.column[p] >= a.owned() ? rows.column[p]
                                                                    : permutation.place[rows.column[p]];
  };
  const auto end_of = [&](int i) { return std::min(rows.start[i + 1], rows.start[i] + kMostEntries); };
  std::int64_t counts[2] = {0, 0};
  auto& [near, all] = counts;
  for (const int k : sample_of(a.owned())) {
    const int i = row_at(k);
    const int before = row_at(std::max(k - 1, 0));
    for (int p = rows.start[i]; p < end_of(i); ++p) {
      if (rows.column[p] == i) continue;
      bool is_near = false;
      for (int q = rows.start[before]; q < end_of(before); ++q)
        is_near = is_near || std::abs(place_of(p) - place_of(q)) <= kNear;
      near += is_near ? 1 : 0;
      ++all;
    }
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return all > 0 ? static_cast<double>(near) / static_cast<double>(all) : 1.0;
}

Matrix permuted(const Matrix& a, const Permutation& permutation) {
  Array<PetscInt> global(a.owned());
  for (int i = 0; i < a.owned(); ++i) global[i] = a.rows.first() + permutation.place[i];
  Matrix result{a.rows, Columns(a.rows), {}};
  Array<int> number;
  for (const PetscInt column : a.halo().extended(std::move(global))) number.push_back(result.columns.local(column));
  result.local.reserve(a.owned(), a.local.entries());
  for (const int i : permutation.order) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      result.local.add(number[a.local.column[p]], a.local.value[p]);
    result.local.end_row();
  }
  return result;
}

class Renumbering final : public Reduction {
 public:
  Renumbering(Draft& draft, const Permutation& permutation) : order_(permutation.order) {
    for (std::optional<Matrix>* m : {&draft.a.entries, &draft.b.entries})
      if (*m) *m = permuted(**m, permutation);
    const RowFlags fixed = draft.fixed;
    for (int k = 0; k < size_of(order_); ++k) draft.fixed[k] = fixed[order_[k]];
    draft.deflation = inner_vectors(std::move(draft.deflation));
    draft.is_renumbered = true;
  }

  Dense inner_vectors(Dense outer) const override {
    Dense inner(outer.rows(), outer.columns());
    for (int k = 0; k < outer.rows(); ++k) std::copy_n(outer.row(order_[k]), outer.columns(), inner.row(k));
    return inner;
  }
  double restore_pair(double value, Scalar* x) const override {
    const Array<Scalar> inner(x, x + order_.size());
    for (int k = 0; k < size_of(order_); ++k) x[order_[k]] = inner[k];
    return value;
  }
  std::vector<std::string> description() const override { return {"the scattered rows were renumbered"}; }

 private:
  Array<int> order_;
};

}  // namespace

// A system would lose its nodes, and a random graph has no good order.
std::unique_ptr<Reduction> renumber_scattered_rows(Draft& draft) {
  constexpr PetscInt kRowsInCache = 10000;
  constexpr double kScattered = 0.3;
  constexpr double kLeastGain = 0.25;
  if (!draft.may_transform() || !draft.posing.may_renumber || draft.form.has_stiff_mass) return nullptr;
  const Matrix& a = *draft.a.entries;
  if (a.rows.total() <= kRowsInCache * a.rows.ranks()) return nullptr;
  const double before = locality(a, {});
  if (before > kScattered || positive_share(a) > kPositiveShareOfSystems) return nullptr;
  const Permutation permutation = breadth_first(a.local);
  return locality(a, permutation) > before + kLeastGain ? std::make_unique<Renumbering>(draft, permutation) : nullptr;
}

}  // namespace gamblet
