#include "transform/trees.hpp"

#include <cmath>
#include <queue>

namespace gamblet {
namespace {

struct Pull {
  Scalar sum = 0;
  double weight = 0;

  void add(double more, Scalar x) {
    sum += more * x;
    weight += more;
  }
};

class Forest {
 public:
  Forest(const Matrix& a, const Links& links, TreeField field)
      : a_(a), links_(links), field_(field), x_(a.columns.count(), Scalar{}), tree_(a.owned()) {}

  Array<Scalar> grow() {
    for (int i = 0; i < a_.owned(); ++i)
      if (x_[i] == 0.0) grow_tree(i);
    while (join_trees()) {
    }
    x_.resize(a_.owned());
    return std::move(x_);
  }

 private:
  Scalar mean(const Pull& pull) const {
    if (pull.sum == 0.0) return 1;
    return pull.sum / (field_ == TreeField::kPhases ? std::abs(pull.sum) : pull.weight);
  }

  void grow_tree(int seed) {
    std::priority_queue<std::pair<double, int>> heaviest;
    std::queue<int> oldest({seed});
    while (!heaviest.empty() || !oldest.empty()) {
      const int i = oldest.empty() ? heaviest.top().second : oldest.front();
      oldest.empty() ? heaviest.pop() : oldest.pop();
      if (x_[i] != 0.0) continue;
      Pull pull;
      for (int p = a_.local.start[i]; p < a_.local.start[i + 1]; ++p) {
        const int j = a_.local.column[p];
        if (j >= a_.owned() || j == i || links_.weight[p] == 0) continue;
        if (x_[j] != 0.0) {
          pull.add(links_.weight[p], links_.ratio[p] * x_[j]);
        } else {
          field_ == TreeField::kPhases ? heaviest.emplace(links_.weight[p], j) : oldest.push(j);
        }
      }
      x_[i] = mean(pull);
      tree_[i] = size_of(label_);
    }
    label_.push_back(a_.rows.first() + seed);
  }

  // Each tree that touches one with a smaller label changes to agree with it, and takes its label.
  bool join_trees() {
    Array<PetscInt> labels(a_.owned());
    for (int i = 0; i < a_.owned(); ++i) labels[i] = label_[tree_[i]];
    labels = a_.halo().extended(std::move(labels));
    a_.halo().update(x_.data());
    std::vector<Pull> pulls(label_.size());
    bool joined = false;
    for (int i = 0; i < a_.owned(); ++i) {
      for (int p = a_.local.start[i]; p < a_.local.start[i + 1]; ++p) {
        const int j = a_.local.column[p];
        if (labels[j] >= labels[i] || labels[j] > label_[tree_[i]] || links_.weight[p] == 0) continue;
        if (std::exchange(label_[tree_[i]], labels[j]) != labels[j]) pulls[tree_[i]] = {};
        pulls[tree_[i]].add(links_.weight[p], links_.ratio[p] * x_[j] / x_[i]);
        joined = true;
      }
    }
    for (int i = 0; i < a_.owned(); ++i) x_[i] *= mean(pulls[tree_[i]]);
    return on_any_rank(a_.comm(), joined);
  }

  const Matrix& a_;
  const Links& links_;
  TreeField field_;
  Array<Scalar> x_;  // zero until placed
  Array<int> tree_;
  std::vector<PetscInt> label_;  // of each tree
};

}  // namespace

Array<Scalar> spread_along_trees(const Matrix& a, const Links& links, TreeField field) {
  return Forest(a, links, field).grow();
}

}  // namespace gamblet
