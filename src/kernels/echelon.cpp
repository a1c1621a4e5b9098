#include "kernels/echelon.hpp"

#include <map>
#include <set>

namespace gamblet {
namespace {

using SparseRow = std::map<int, Scalar>;

// The unknown that is in the fewest constraints, among those whose coefficient is not small. One that is in no other
// can cause no growth, and may be small for its units alone, as a displacement beside a rotation.
int choose_slave(const SparseRow& row, const std::vector<int>& uses) {
  constexpr double kThreshold = 0.1;
  constexpr double kThresholdIfAlone = 1e-3;
  double largest = 0;
  for (const auto& entry : row) largest = std::max(largest, std::abs(entry.second));
  int slave = Echelon::kNone;
  std::pair<int, double> best;
  for (const auto& [j, x] : row) {
    const std::pair merit(-uses[j], std::abs(x));
    if (std::abs(x) < (uses[j] == 1 ? kThresholdIfAlone : kThreshold) * largest) continue;
    if (slave != Echelon::kNone && merit <= best) continue;
    slave = j;
    best = merit;
  }
  return slave;
}

}  // namespace

std::optional<Echelon> Echelon::of(const Csr& constraints, int unknowns, double limit) {
  Echelon echelon;
  echelon.constraint_of_.assign(unknowns, kNone);
  if (!echelon.eliminate(constraints, limit) || !echelon.substitute(limit)) return std::nullopt;
  return echelon;
}

bool Echelon::eliminate(const Csr& constraints, double limit) {
  constexpr double kCancelled = 1e-13;
  std::vector<int> uses(constraint_of_.size(), 0);
  for (const int j : constraints.column) ++uses[j];
  double work = 0;
  for (int k = 0; k < constraints.rows() && work <= limit; ++k) {
    SparseRow row;
    std::set<int> earlier;  // whose slaves are in the row
    const auto add = [&](int j, Scalar x) {
      Scalar& sum = row[j];
      sum = std::abs(sum + x) > kCancelled * std::abs(x) ? sum + x : Scalar{};
      if (constraint_of_[j] != kNone) earlier.insert(constraint_of_[j]);
      if (sum == 0.0) row.erase(j);
      ++work;
    };
    for (int p = constraints.start[k]; p < constraints.start[k + 1]; ++p)
      add(constraints.column[p], constraints.value[p]);
    for (; !earlier.empty(); earlier.erase(earlier.begin())) {
      const int e = *earlier.begin();
      const SparseRow::node_type entry = row.extract(slaves_[e]);
      if (entry.empty()) continue;
      lower_.add(e, entry.mapped());
      for (int p = upper_.start[e]; p < upper_.start[e + 1]; ++p)
        add(upper_.column[p], -entry.mapped() * upper_.value[p]);
    }
    const int slave = slaves_.emplace_back(choose_slave(row, uses));
    pivots_.push_back(slave != kNone ? row.extract(slave).mapped() : Scalar{});
    if (slave != kNone) constraint_of_[slave] = k;
    for (const auto& [j, x] : row) upper_.add(j, x / pivots_.back());
    lower_.end_row();
    upper_.end_row();
  }
  return work <= limit;
}

// A row of U has only the slaves of later constraints.
bool Echelon::substitute(double limit) {
  masters_.resize(slaves_.size());
  double fill = 0;
  for (int k = size_of(slaves_) - 1; k >= 0 && fill <= limit; --k) {
    SparseRow row;
    for (int p = upper_.start[k]; p < upper_.start[k + 1]; ++p) {
      const int later = constraint_of_[upper_.column[p]];
      if (later == kNone) {
        row[upper_.column[p]] -= upper_.value[p];
      } else {
        for (const auto& [j, x] : masters_[later]) row[j] -= upper_.value[p] * x;
      }
    }
    masters_[k].assign(row.begin(), row.end());
    fill += 1.0 * size_of(row) * size_of(row);
  }
  return fill <= limit;
}

std::vector<Scalar> Echelon::multipliers(std::vector<Scalar> forces) const {
  for (int k = 0; k < size_of(slaves_); ++k)
    for (int p = upper_.start[k]; p < upper_.start[k + 1]; ++p)
      if (const int later = constraint_of_[upper_.column[p]]; later != kNone)
        forces[later] -= conjugate(upper_.value[p]) * forces[k];
  for (int k = size_of(slaves_) - 1; k >= 0; --k) {
    forces[k] = slaves_[k] != kNone ? forces[k] / conjugate(pivots_[k]) : Scalar{};
    for (int p = lower_.start[k]; p < lower_.start[k + 1]; ++p)
      forces[lower_.column[p]] -= conjugate(lower_.value[p]) * forces[k];
  }
  return forces;
}

}  // namespace gamblet
