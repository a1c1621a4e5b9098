#include "eigen/decoupled.hpp"

#include <cmath>

namespace gamblet {
namespace {

void keep_first(std::vector<LonePair>& pairs, const Question& question, int count) {
  const auto is_out = [&](const LonePair& pair) {
    return !std::isfinite(pair.value) || !question.admits(pair.value, 0);
  };
  pairs.erase(std::remove_if(pairs.begin(), pairs.end(), is_out), pairs.end());
  const auto end = pairs.begin() + std::min(count, size_of(pairs));
  std::partial_sort(pairs.begin(), end, pairs.end(), [&](const LonePair& x, const LonePair& y) {
    return std::pair(question.distance(x.value), x.row) < std::pair(question.distance(y.value), y.row);
  });
  pairs.erase(end, pairs.end());
}

double take_only_entry(Csr& a, int i) {
  if (a.length(i) == 0) return 0;
  Scalar& entry = a.value[a.start[i]];
  return std::real(std::exchange(entry, std::abs(entry)));
}

}  // namespace

Decoupled decouple_rows(Matrix& a, std::optional<Matrix>& b) {
  Decoupled decoupled{uncoupled_rows(a)};
  decoupled.are_constraints = refers_to(a, decoupled.rows);
  if (b && !decoupled.are_constraints) {
    const RowFlags in_b = uncoupled_rows(*b);
    for (int i = 0; i < a.owned(); ++i) decoupled.rows[i] *= in_b[i];
    decoupled.are_constraints = refers_to(*b, decoupled.rows);
  }
  if (decoupled.are_constraints) {
    decouple(a, decoupled.rows);
    if (b) decouple(*b, decoupled.rows);
  }
  decoupled.count =
      static_cast<PetscInt>(global_count(a.comm(), std::count(decoupled.rows.begin(), decoupled.rows.end(), 1)));
  return decoupled;
}

std::vector<LonePair> take_lone_pairs(Matrix& a, std::optional<Matrix>& b, const RowFlags& rows) {
  std::vector<LonePair> pairs;
  for (int i = 0; i < a.owned(); ++i) {
    if (rows[i] == 0) continue;
    const double mass = b ? take_only_entry(b->local, i) : 1.0;
    const double value = take_only_entry(a.local, i) / mass;
    if (std::isfinite(value)) pairs.push_back({value, 1 / std::sqrt(std::abs(mass)), a.rows.first() + i});
  }
  return pairs;
}

std::vector<LonePair> choose_lone_pairs(MPI_Comm comm, std::vector<LonePair> pairs, const Question& question,
                                        int count) {
  keep_first(pairs, question, count);
  pairs.resize(global_max(comm, size_of(pairs)), {kInfinity, 0, 0});
  pairs = all_gather(comm, pairs);
  keep_first(pairs, question, count);
  return pairs;
}

}  // namespace gamblet
