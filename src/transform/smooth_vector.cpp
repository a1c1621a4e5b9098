#include "transform/smooth_vector.hpp"

#include <cmath>
#include <queue>

namespace gamblet {
namespace {

Array<double> inverse_roots_of_diagonal(const Matrix& a) {
  Array<double> scale = real_diagonal(a.local);
  for (double& x : scale) x = x > 0 ? 1 / std::sqrt(x) : 1.0;
  return a.halo().extended(std::move(scale));
}

// Phases that agree along a maximum spanning tree of the couplings: first on each rank, and then between ranks.
class Phases {
 public:
  Phases(const Matrix& a, const Array<double>& scale)
      : a_(a), scale_(scale), phase_(a.columns.count(), Scalar{}), tree_(a.owned()) {
    for (int i = 0; i < a.owned(); ++i)
      if (phase_[i] == 0.0) grow_tree(i);
    while (join_trees()) {
    }
  }

  Scalar operator[](int i) const { return phase_[i]; }

 private:
  static Scalar unit(Scalar x) { return x == 0.0 ? Scalar(1) : x / std::abs(x); }
  Scalar scaled(int i, int p) const { return a_.local.value[p] * (scale_[i] * scale_[a_.local.column[p]]); }

  // Prim's order, in which each unknown takes the phase that its placed neighbours pull it to.
  void grow_tree(int seed) {
    std::priority_queue<std::pair<double, int>> frontier;
    frontier.emplace(0.0, seed);
    while (!frontier.empty()) {
      const int i = frontier.top().second;
      frontier.pop();
      if (phase_[i] != 0.0) continue;
      Scalar pull = 0;
      for (int p = a_.local.start[i]; p < a_.local.start[i + 1]; ++p) {
        const int j = a_.local.column[p];
        pull -= scaled(i, p) * std::abs(scaled(i, p)) * phase_[j];
        if (j < a_.owned() && j != i && phase_[j] == 0.0) frontier.emplace(std::abs(scaled(i, p)), j);
      }
      phase_[i] = unit(pull);
      tree_[i] = size_of(label_);
    }
    label_.push_back(a_.rows.first() + seed);
  }

  // Each tree that touches one with a smaller label turns to agree with it, and takes its label.
  bool join_trees() {
    Array<PetscInt> labels(a_.owned());
    for (int i = 0; i < a_.owned(); ++i) labels[i] = label_[tree_[i]];
    labels = a_.halo().extended(std::move(labels));
    a_.halo().update(phase_.data());
    std::vector<Scalar> pull(label_.size(), Scalar{});
    bool joined = false;
    for (int i = 0; i < a_.owned(); ++i) {
      for (int p = a_.local.start[i]; p < a_.local.start[i + 1]; ++p) {
        const int j = a_.local.column[p];
        if (labels[j] >= labels[i] || labels[j] > label_[tree_[i]]) continue;
        if (std::exchange(label_[tree_[i]], labels[j]) != labels[j]) pull[tree_[i]] = 0;
        pull[tree_[i]] -= conjugate(phase_[i]) * scaled(i, p) * std::abs(scaled(i, p)) * phase_[j];
        joined = true;
      }
    }
    for (int i = 0; i < a_.owned(); ++i) phase_[i] *= unit(pull[tree_[i]]);
    return on_any_rank(a_.comm(), joined);
  }

  const Matrix& a_;
  const Array<double>& scale_;
  Array<Scalar> phase_;  // zero until placed
  Array<int> tree_;
  std::vector<PetscInt> label_;  // of each tree
};

}  // namespace

double positive_share(const Matrix& a) {
  double sums[2] = {0, 0};
  auto& [shares, counted] = sums;
  for (const int i : sample_of(a.owned())) {
    double diagonal = 0;
    double positive = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      (a.local.column[p] == i ? diagonal : positive) += std::max(std::real(a.local.value[p]), 0.0);
    if (a.local.length(i) < 2 || diagonal == 0) continue;
    shares += std::min(positive / diagonal, 1.0);
    ++counted;
  }
  all_reduce(a.comm(), sums, 2, MPI_SUM);
  return shares / std::max(counted, 1.0);
}

// A row speaks against the constant if its sum is well below zero, or if it is far from zero while its largest entry
// off the diagonal is positive. Boundaries and potentials do neither.
bool constant_is_smooth(const Matrix& a) {
  std::int64_t counts[2] = {0, 0};
  auto& [coupled, against] = counts;
  for (int i = 0; i < a.owned(); ++i) {
    if (a.local.length(i) < 2) continue;
    Scalar sum = 0;
    double diagonal = 0;
    double lowest = 0;
    double largest = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      const Scalar x = a.local.value[p];
      sum += x;
      const bool on_diagonal = a.local.column[p] == i;
      diagonal = on_diagonal ? std::real(x) : diagonal;
      lowest = std::min(lowest, std::real(x));
      largest = std::max(largest, on_diagonal ? 0.0 : std::abs(x));
    }
    const double margin = 0.01 * diagonal;
    ++coupled;
    against += std::real(sum) < -margin || (std::abs(sum) > margin && -lowest < 0.9 * largest) ? 1 : 0;
  }
  all_reduce(a.comm(), counts, 2, MPI_SUM);
  return 20 * against <= coupled;
}

bool components_are_smooth(const Matrix& a, int node_size) {
  std::int64_t balance = 0;
  for (int i = 0; i < a.owned(); ++i) {
    Scalar sum = 0;
    double size = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      if (a.columns.global(a.local.column[p]) % node_size == i % node_size) continue;
      sum += a.local.value[p];
      size += std::abs(a.local.value[p]);
    }
    balance += std::abs(sum) > 0.5 * size ? -1 : 1;
  }
  return global_count(a.comm(), balance) >= 0;
}

Dense guess_smooth_vector(const Matrix& a) {
  const Array<double> scale = inverse_roots_of_diagonal(a);
  const Phases phases(a, scale);
  Dense v(a.owned(), 1);
  for (int i = 0; i < a.owned(); ++i) v(i, 0) = phases[i] * scale[i];
  return v;
}

}  // namespace gamblet
