// Rows with nothing but a diagonal entry take no part in the iteration. Those that MatZeroRows has made are boundary
// conditions, and have no eigenvalue. The others are oscillators, whose pairs are known.
#include <set>

#include "eigen/reduction/reduction.hpp"

namespace gamblet {
namespace {

// Of a row's diagonal: such an entry is what cancellation has left of a zero.
constexpr double kStrayEntry = 1e-13;

// A zeroed row shows by the entries left in its column. One at a corner may have none, but is like the others.
RowFlags boundary_rows(const Draft& draft, const RowFlags& in_a, const RowFlags& in_both) {
  const Matrix& a = *draft.a.entries;
  const std::optional<Matrix>& b = draft.b.entries;
  RowFlags rows = referred_rows(a, in_a, kStrayEntry);
  const RowFlags by_b = b ? referred_rows(*b, in_both, kStrayEntry) : rows;
  for (int i = 0; i < a.owned(); ++i) rows[i] = std::max(rows[i], by_b[i]);
  if (count_rows(a.comm(), rows) == 0) return rows;

  using Entries = std::array<double, 2>;
  const Diagonals diagonals{real_diagonal(a.local), b ? real_diagonal(b->local) : Array<double>(a.owned(), 1.0)};
  std::set<Entries> known;
  for (int i = 0; i < a.owned(); ++i)
    if (rows[i] != 0) known.insert({{diagonals.a[i], diagonals.b[i]}, {diagonals.a[i], kInfinity}});
  for (const Entries& entries : gather_padded<Entries>(a.comm(), {known.begin(), known.end()}, {kInfinity, 0}))
    known.insert(entries);
  // Where B was left as it was, its diagonal tells nothing.
  for (int i = 0; i < a.owned(); ++i)
    if (in_a[i] != 0 && known.count({diagonals.a[i], in_both[i] != 0 ? diagonals.b[i] : kInfinity}) > 0) rows[i] = 1;
  return rows;
}

// The row loses its sign, which no longer matters.
Scalar take_only_entry(Csr& a, int i) {
  return a.length(i) == 0 ? Scalar{} : std::exchange(a.value[a.start[i]], std::abs(a.value[a.start[i]]));
}

class DecoupledRows final : public Reduction {
 public:
  explicit DecoupledRows(Draft& draft) : comm_(draft.a.entries->comm()), posing_(draft.posing) {
    Matrix& a = *draft.a.entries;
    std::optional<Matrix>& b = draft.b.entries;
    const RowFlags in_a = uncoupled_rows(a);
    RowFlags lone = b ? uncoupled_rows(*b) : in_a;
    for (int i = 0; i < a.owned(); ++i) lone[i] *= in_a[i];
    const RowFlags boundary = boundary_rows(draft, in_a, lone);
    for (int i = 0; i < a.owned(); ++i) draft.fixed[i] = std::max(boundary[i], lone[i]);
    boundary_rows_ = count_rows(comm_, boundary);
    oscillators_ = count_rows(comm_, draft.fixed) - boundary_rows_;
    for (std::optional<Matrix>* m : {&draft.a.entries, &b})
      if (*m && (boundary_rows_ > 0 || count_rows(comm_, referred_rows(**m, draft.fixed)) > 0))
        decouple(**m, draft.fixed);

    std::string complaint;
    for (int i = 0; i < a.owned(); ++i) {
      const bool has_pair = boundary[i] == 0 && !posing_.skip_decoupled;
      if (has_pair && draft.deflated[i] != 0) draft.fixed[i] = 0;
      if (draft.fixed[i] == 0) continue;
      const Scalar mass = b ? take_only_entry(b->local, i) : 1.0;
      const Scalar stiffness = take_only_entry(a.local, i);
      if (!has_pair) continue;
      pairs_.push_back({std::real(stiffness) / std::real(mass), 1 / std::sqrt(std::abs(mass)), a.rows.first() + i});
      if (!is_real(mass) || !is_real(stiffness))
        complaint = text("The pencil is not Hermitian: the diagonal entry of row ", a.rows.first() + i, " is not real");
    }
    if (complaint = first_complaint(comm_, complaint); !complaint.empty()) throw Refusal(complaint);
    draft.has_zeroed_rows = boundary_rows_ > 0;
  }

  std::vector<LonePair> lone_pairs(int count) const override {
    return first_of(gather_padded(comm_, first_of(pairs_, count), {kInfinity, 0, 0}), count);
  }

  std::vector<std::string> description() const override {
    std::string line = text("decoupled rows: ", boundary_rows_ + oscillators_);
    if (boundary_rows_ > 0) line += text("; ", boundary_rows_, " zeroed ones are eliminated as boundary conditions");
    if (oscillators_ > 0)
      line += text("; the eigenvalues of ", oscillators_,
                   posing_.skip_decoupled ? " are left out" : " count, unless -eps_gambletmlc_skip_decoupled");
    return {line};
  }

 private:
  static bool is_real(Scalar x) { return std::abs(std::imag(x)) <= kStrayEntry * std::abs(x); }

  std::vector<LonePair> first_of(std::vector<LonePair> pairs, int count) const {
    const Which& which = posing_.which;
    const auto is_out = [&](const LonePair& x) {
      return !std::isfinite(x.eigenvalue) || !which.admits(x.eigenvalue, 0);
    };
    pairs.erase(std::remove_if(pairs.begin(), pairs.end(), is_out), pairs.end());
    const auto end = pairs.begin() + std::min(count, size_of(pairs));
    std::partial_sort(pairs.begin(), end, pairs.end(), [&](const LonePair& x, const LonePair& y) {
      return std::pair(which.distance(x.eigenvalue), x.row) < std::pair(which.distance(y.eigenvalue), y.row);
    });
    return {pairs.begin(), end};
  }

  MPI_Comm comm_;
  Posing posing_;
  std::int64_t boundary_rows_ = 0;
  std::int64_t oscillators_ = 0;
  std::vector<LonePair> pairs_;  // of this rank
};

}  // namespace

std::unique_ptr<Reduction> set_decoupled_rows_aside(Draft& draft) {
  return draft.is_assembled ? std::make_unique<DecoupledRows>(draft) : nullptr;
}

}  // namespace gamblet
