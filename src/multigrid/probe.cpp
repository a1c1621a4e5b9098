#include "multigrid/probe.hpp"

#include <cmath>

namespace gamblet {
namespace {

constexpr int kFewestSteps = 3;
constexpr int kMostSteps = 40;
// The estimate of the condition grows with the square of the steps for as long as it is far too low.
constexpr double kStillGrowing = 0.5;
constexpr double kIterationsPerRoot = 8;

Array<Scalar> random_load(const Level& level) {
  Array<Scalar> load(level.a->owned());
  for (int i = 0; i < size_of(load); ++i)
    load[i] = std::sqrt(level.diagonal[i]) * hashed_uniform(level.a->rows.first() + i, 0);
  return load;
}

}  // namespace

// Minimal residuals, with the cycle on the left as PETSc has it, so that the smooth errors count. Those that the cycle
// magnifies swamp the rest, and are soon removed; so the first steps tell only if the cycle is close to an inverse.
double predict_gmres_iterations(Multigrid& multigrid) {
  constexpr double kFolds = 18;
  constexpr double kCloseToInverse = 0.35;
  constexpr double kBlownUp = 100;
  constexpr int kSteps = 10;
  constexpr int kWatchedSteps = 6;
  const Level& level = multigrid.hierarchy()[0];
  const Matrix& a = *level.a;
  const int n = a.owned();
  const auto cycle = [&](Dense x) {
    multigrid.apply(1, {x.row(0), n}, {x.row(0), n});
    return x;
  };
  const auto norm = [&](const Dense& x) { return std::sqrt(real_dot(a.comm(), x.row(0), x.row(0), n)); };
  const auto subtract_share = [&](Dense& x, const Dense& unit) {
    const Scalar share = inner_products(a.comm(), unit, x)(0, 0);
    for (int i = 0; i < n; ++i) x(i, 0) -= share * unit(i, 0);
  };
  const Array<Scalar> load = random_load(level);
  Dense residual(n, 1);
  std::copy(load.begin(), load.end(), residual.row(0));
  residual = cycle(std::move(residual));
  std::vector<double> norms{norm(residual)};
  std::vector<Dense> images;
  while (size_of(images) < kSteps && norms.back() > kEpsilon * norms.front()) {
    Dense image = cycle(apply(a, residual));
    const double left = norm(add(image, -1, residual)) / norms.back();
    if (!(left < kBlownUp)) return kInfinity;
    if (images.empty() && left < kCloseToInverse) return kFolds / -std::log(left);
    for (const Dense& earlier : images) subtract_share(image, earlier);
    const double length = norm(image);
    for (int i = 0; i < n && length > 0; ++i) image(i, 0) /= length;
    subtract_share(residual, images.emplace_back(std::move(image)));
    norms.push_back(norm(residual));
  }
  if (size_of(images) < kSteps) return std::isfinite(norms.back()) ? size_of(images) : kInfinity;
  return kFolds * kWatchedSteps / std::log(norms[kSteps - kWatchedSteps] / norms.back());
}

Probe::Probe(Multigrid& multigrid) : multigrid_(multigrid) {
  const Level& level = multigrid.hierarchy()[0];
  groups_ = find_groups(level.a->local);
  direction_.assign(level.a->columns.count(), Scalar{});
  work_.resize(level.a->owned());
  residual_ = random_load(level);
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
