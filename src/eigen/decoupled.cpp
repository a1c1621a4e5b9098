#include "eigen/decoupled.hpp"

#include <cmath>

namespace gamblet {
namespace {

void keep_lowest(std::vector<LonePair>& pairs, int count) {
  const auto end = pairs.begin() + std::min(count, size_of(pairs));
  std::partial_sort(pairs.begin(), end, pairs.end(), [](const LonePair& x, const LonePair& y) {
    return x.value < y.value || (x.value == y.value && x.row < y.row);
  });
  pairs.erase(end, pairs.end());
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

std::vector<LonePair> lowest_lone_pairs(const Matrix& a, const Matrix* b, const RowFlags& rows, int count) {
  const auto only_entry = [](const Csr& m, int i) { return m.length(i) > 0 ? std::real(m.value[m.start[i]]) : 0.0; };
  std::vector<LonePair> pairs;
  for (int i = 0; i < a.owned(); ++i) {
    if (rows[i] == 0) continue;
    const double mass = b != nullptr ? only_entry(b->local, i) : 1.0;
    const double value = only_entry(a.local, i) / mass;
    if (std::isfinite(value)) pairs.push_back({value, 1 / std::sqrt(mass), a.rows.first() + i});
  }
  keep_lowest(pairs, count);
  pairs.resize(global_max(a.comm(), size_of(pairs)), {kInfinity, 0, 0});
  pairs = all_gather(a.comm(), pairs);
  keep_lowest(pairs, count);
  while (!pairs.empty() && pairs.back().value == kInfinity) pairs.pop_back();
  return pairs;
}

}  // namespace gamblet
