#include "multigrid/probe.hpp"

#include <cmath>

namespace gamblet {
namespace {

constexpr int kFewestSteps = 3;
constexpr int kMostSteps = 40;
// The estimate of the condition grows with the square of the steps for as long as it is far too low.
constexpr double kStillGrowing = 0.5;
constexpr double kIterationsPerRoot = 8;

}  // namespace

Probe::Probe(Multigrid& multigrid) : multigrid_(multigrid) {
  const Level& level = multigrid.hierarchy()[0];
  groups_ = find_groups(level.a->local);
  direction_.assign(level.a->columns.count(), Scalar{});
  work_.resize(level.a->owned());
  for (int i = 0; i < level.a->owned(); ++i)
    residual_.push_back(std::sqrt(level.diagonal[i]) * hashed_uniform(level.a->rows.first() + i, 0));
}

// A load outside the range of a singular matrix would make any cycle look poor.
bool Probe::step() {
  const int done = lanczos_.rows();
  if (multigrid_.is_singular() || done == kMostSteps ||
      (done >= kFewestSteps && condition_ < kStillGrowing * done * done))
    return false;
  const Matrix& a = *multigrid_.hierarchy()[0].a;
  const int n = a.owned();
  const auto dot = [&](const Array<Scalar>& x) { return real_dot(a.comm(), x.data(), work_.data(), n); };
  multigrid_.apply(1, {residual_.data(), n}, {work_.data(), n});
  const double last_slope = std::exchange(slope_, dot(residual_));
  const double momentum = done > 0 ? slope_ / last_slope : 0.0;
  for (int i = 0; i < n; ++i) direction_[i] = work_[i] + momentum * direction_[i];
  a.halo().update(direction_.data());
  multiply<Scalar>(a.local, groups_, {0, n}, 1, direction_.data(), work_.data());
  const double length = slope_ / dot(direction_);
  if (!(length > 0 && momentum >= 0 && std::isfinite(length))) return false;
  for (int i = 0; i < n; ++i) residual_[i] -= length * work_[i];

  Dense lanczos(done + 1, done + 1);
  lanczos.place(0, 0, lanczos_);
  lanczos(done, done) = 1 / length + momentum * carried_;
  if (done > 0) lanczos(done, done - 1) = lanczos(done - 1, done) = std::sqrt(momentum) * carried_;
  carried_ = 1 / length;
  lanczos_ = std::move(lanczos);
  condition_ = 1 / agreed_eigenpairs(a.comm(), lanczos_).values.front();
  return true;
}

double Probe::predicted_iterations() const {
  return lanczos_.rows() < kFewestSteps ? 0.0 : kIterationsPerRoot * std::sqrt(condition_);
}

}  // namespace gamblet
