#include "transform/constraints.hpp"

#include <cmath>

namespace gamblet {
namespace {

// G = L L^H in place, with the reciprocals on the diagonal. A vector that a row's pattern cannot tell from the others
// gets a zero there, and so is not fitted.
void factorize(Scalar* g, int k) {
  constexpr double kDependent = 1e-11;
  for (int a = 0; a < k; ++a) {
    const double before = std::real(g[at(a, k, a)]);
    for (int b = 0; b <= a; ++b) {
      for (int c = 0; c < b; ++c) g[at(a, k, b)] -= g[at(a, k, c)] * conjugate(g[at(b, k, c)]);
      if (b < a) g[at(a, k, b)] *= g[at(b, k, b)];
    }
    const double after = std::real(g[at(a, k, a)]);
    g[at(a, k, a)] = after > kDependent * before ? 1 / std::sqrt(after) : 0.0;
  }
}

void solve(const Scalar* l, int k, Scalar* y) {
  for (int a = 0; a < k; ++a) {
    for (int c = 0; c < a; ++c) y[a] -= l[at(a, k, c)] * y[c];
    y[a] *= l[at(a, k, a)];
  }
  for (int a = k - 1; a >= 0; --a) {
    for (int c = a + 1; c < k; ++c) y[a] -= conjugate(l[at(c, k, a)]) * y[c];
    y[a] *= l[at(a, k, a)];
  }
}

}  // namespace

KernelProjector::KernelProjector(const Measurement& measurement, const Array<double>& diagonal)
    : measurement_(measurement), diagonal_(diagonal) {
  if (measurement.is_point) return;
  normal_ = measurement.basis;
  for (int i = 0; i < normal_.rows(); ++i)
    for (int a = 0; a < normal_.columns(); ++a) normal_(i, a) *= measurement.weight[i] / diagonal[i];
  for (int cell = 0; cell < measurement.cells(); ++cell)
    orthonormalize(measurement.members(cell), diagonal, measurement.numbers(cell), normal_);
}

void KernelProjector::precondition(const Array<int>& start, const Scalar* r, Scalar* z) const {
  for (int i = 0; i < measurement_.fine.owned(); ++i) {
    const double scale = measurement_.is_point && measurement_.weight[i] > 0 ? 0.0 : 1 / diagonal_[i];
    for (int p = start[i]; p < start[i + 1]; ++p) z[p] = scale * r[p];
  }
  std::vector<Scalar> share;
  for (int cell = 0; cell < measurement_.cells() && !measurement_.is_point; ++cell) {
    const Members members = measurement_.members(cell);
    const int length = start[*members.begin() + 1] - start[*members.begin()];
    for (int a = 0; a < measurement_.numbers(cell); ++a) {
      share.assign(length, 0.0);
      for (const int i : members)
        for (int t = 0; t < length; ++t) share[t] += conjugate(normal_(i, a)) * diagonal_[i] * z[start[i] + t];
      for (const int i : members)
        for (int t = 0; t < length; ++t) z[start[i] + t] -= normal_(i, a) * share[t];
    }
  }
}

SmoothFit::SmoothFit(const Matrix& pattern, const Array<float>& weights, const Dense& measured_smooth)
    : pattern_(pattern.local), weights_(weights) {
  const int k = measured_smooth.columns();
  if (k == 1) return;
  smooth_ = Dense(pattern.columns.count(), k);
  smooth_.place(0, 0, measured_smooth);
  pattern.halo().update(smooth_.row(0), k);
  factors_.assign(at(pattern_.rows(), k * k), 0.0);
  for (int i = 0; i < pattern_.rows(); ++i) {
    Scalar* gram = &factors_[at(i, k * k)];
    for (int p = pattern_.start[i]; p < pattern_.start[i + 1]; ++p) {
      const Scalar* v = smooth_.row(pattern_.column[p]);
      for (int a = 0; a < k; ++a)
        for (int b = 0; b <= a; ++b) gram[at(a, k, b)] += double{weights[p]} * v[a] * conjugate(v[b]);
    }
    factorize(gram, k);
  }
}

void SmoothFit::fit(const Dense* target, Scalar* x) const {
  smooth_.columns() > 1 ? fit_several(target, x) : fit_sums(target, x);
}

// One smooth vector is measured as 1 in every cell, so the constraint is on the sum of each row.
void SmoothFit::fit_sums(const Dense* target, Scalar* x) const {
  for (int i = 0; i < pattern_.rows(); ++i) {
    Scalar missing = target != nullptr ? (*target)(i, 0) : Scalar{};
    double total = 0;
    for (int p = pattern_.start[i]; p < pattern_.start[i + 1]; ++p) {
      missing -= x[p];
      total += weights_[p];
    }
    missing = total > 0 ? missing / total : Scalar{};
    for (int p = pattern_.start[i]; p < pattern_.start[i + 1]; ++p) x[p] += double{weights_[p]} * missing;
  }
}

void SmoothFit::fit_several(const Dense* target, Scalar* x) const {
  const int k = smooth_.columns();
  std::vector<Scalar> missing(k);
  for (int i = 0; i < pattern_.rows(); ++i) {
    for (int a = 0; a < k; ++a) missing[a] = target != nullptr ? (*target)(i, a) : Scalar{};
    for (int p = pattern_.start[i]; p < pattern_.start[i + 1]; ++p)
      for (int a = 0; a < k; ++a) missing[a] -= x[p] * smooth_(pattern_.column[p], a);
    solve(&factors_[at(i, k * k)], k, missing.data());
    for (int p = pattern_.start[i]; p < pattern_.start[i + 1]; ++p) {
      Scalar change = 0;
      for (int a = 0; a < k; ++a) change += conjugate(smooth_(pattern_.column[p], a)) * missing[a];
      x[p] += double{weights_[p]} * change;
    }
  }
}

}  // namespace gamblet
