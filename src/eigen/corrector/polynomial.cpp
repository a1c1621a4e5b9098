#include "eigen/corrector/polynomial.hpp"

#include "kernels/chebyshev.hpp"
#include "kernels/isa.hpp"

namespace gamblet {
namespace {

// The polynomial grows on the modes below a column's value, whose errors must leave the correction some digits.
constexpr double kMostGrowth = 1e3;
// A column's value counts as at most this far up the spectrum.
constexpr double kHighestValue = 0.25;
// It damps from about (this / degree)^2 of the spectrum on.
constexpr double kDampedFrom = 1.5;

Array<double> lumped_masses(const Eigenproblem& problem) {
  const Pencil& pencil = problem.pencil();
  Array<double> masses = problem.b() ? absolute_row_sums(problem.b()->local) : Array<double>(pencil.rows(), 1.0);
  for (int i = 0; i < pencil.rows(); ++i) masses[i] = pencil.fixed()[i] != 0 ? 0.0 : masses[i];
  return masses;
}

}  // namespace

bool PolynomialCorrector::can_serve(const Eigenproblem& problem) {
  const Pencil& pencil = problem.pencil();
  if (!problem.is_assembled() || pencil.form().has_stiff_mass || pencil.free_rows() == 0) return false;
  RowFlags has_mass(pencil.rows());
  for (int i = 0; i < pencil.rows(); ++i) has_mass[i] = pencil.mass_roots()[i] > 0 ? 1 : 0;
  return count_rows(pencil.comm(), has_mass) == pencil.free_rows();
}

PolynomialCorrector::PolynomialCorrector(const Eigenproblem& problem, int pairs, int most_steps)
    : problem_(problem), scale_(lumped_masses(problem)) {
  const Matrix& a = *problem.a();
  find_spectrum(scale_, pairs, most_steps);
  degree_ = polynomial_degree(size_of_matrix(a));
  for (double& mass : scale_) mass = mass > 0 ? 1 / std::sqrt(mass) : 0.0;
  scale_ = a.halo().extended(std::move(scale_));
  entries_.resize(a.local.entries());
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      entries_[p] = Single(a.local.value[p] * (scale_[i] / unit_ * scale_[a.local.column[p]]));
}

// The weight of the lowest Ritz value tells how many eigenvalues it stands for.
void PolynomialCorrector::find_spectrum(const Array<double>& masses, int pairs, int most_steps) {
  constexpr int kRound = 8;
  constexpr int kFewestSteps = 3 * kRound;
  constexpr double kMargin = 0.02;
  Probe probe(*problem_.a(), masses, [&](const Scalar* r, Scalar* z) {
    for (int i = 0; i < size_of(masses); ++i) z[i] = masses[i] > 0 ? r[i] / masses[i] : Scalar{};
  });
  for (bool goes_on = true; goes_on;) {
    goes_on = probe.step(true) && probe.steps() < std::max(most_steps, kFewestSteps);
    if (probe.steps() == 0 || (goes_on && (probe.steps() % kRound != 0 || probe.steps() < kFewestSteps))) continue;
    const Eigenpairs rule = probe.gauss_rule();
    bottom_ = rule.values.front();
    top_ = rule.values.back() + kMargin * (rule.values.back() - bottom_);
    if (abs_squared(rule.vectors(0, 0)) * static_cast<double>(problem_.pencil().free_rows()) > pairs) continue;
    steps_to_resolve_ = probe.steps();
    break;
  }
  if (!(top_ > bottom_)) top_ = bottom_ + problem_.pencil().median_quotient();
  unit_ = top_ - bottom_;
  shift_ = bottom_;
}

void PolynomialCorrector::apply(const Aim& aim, const Panel& r, Panel& w) {
  run(aim, r, w);
}

void PolynomialCorrector::apply(const Aim& aim, const PanelOf<Single>& r, PanelOf<Single>& w) {
  run(aim, r, w);
}

// Chebyshev's iteration on (A - value D) w = r, from zero. The shift is the one that a cycle would be given.
template <class T>
void PolynomialCorrector::run(const Aim& aim, const PanelOf<T>& r, PanelOf<T>& w) {
  const Timed timed(Event::kCycle);
  const FlushSubnormals flush;
  const Matrix& a = *problem_.a();
  const int width = r.width();
  if (!aim.values.empty()) {
    bottom_ = std::min(bottom_, aim.first_value);
    shift_ = 2 * aim.first_value - aim.last_value;
  }
  const auto value_of = [&](int c) {
    const double value = aim.values.empty() ? bottom_ : aim.values[std::min(c, size_of(aim.values) - 1)];
    return std::min(value, bottom_ + kHighestValue * (top_ - bottom_));
  };
  const double growth = std::acosh(1 + 2 * (value_of(width) - bottom_) / (top_ - value_of(width)));
  const int degree = static_cast<int>(std::clamp<double>(std::log(kMostGrowth) / growth, 2, degree_));
  const double damped = 1 / std::max(std::pow(degree / kDampedFrom, 2), 2.0);

  load_.reshape(a.owned(), width);
  const double size = aim.size * std::sqrt(unit_);
  for (int i = 0; i < a.owned(); ++i)
    std::transform(r.row(i), r.row(i) + width, load_.row(i),
                   [factor = scale_[i] / size](T x) { return Single(factor * Scalar(x)); });
  for (PanelOf<Single>& term : terms_) {
    term.reshape(a.columns.count(), width);
    term.clear();
  }
  const double ratio = (1 + damped) / (1 - damped);  // of the centre of the damped interval to its radius
  double rho = 1 / ratio;
  for (int k = 0; k < degree; ++k) {
    const double last_rho = k > 0 ? std::exchange(rho, 1 / (2 * ratio - rho)) : 0.0;
    Recurrence factors{};
    for (int c = 0; c < width; ++c) {
      const double radius = (top_ - value_of(c)) / unit_ * (1 - damped) / 2;
      factors.of_residual[c] = (k > 0 ? 2 : 1) * rho / radius;
      factors.of_older[c] = -rho * last_rho;
      factors.of_last[c] = 1 + rho * last_rho + factors.of_residual[c] * value_of(c) / unit_;
    }
    a.halo().update(terms_[0].row(0), width);
    advance_recurrence(a.local.view_with(entries_), factors, load_, terms_[0], terms_[1]);
    std::swap(terms_[0], terms_[1]);
  }
  log_multiply_adds(1.0 * degree * width * a.local.entries());
  for (int i = 0; i < a.owned(); ++i)
    std::transform(terms_[0].row(i), terms_[0].row(i) + width, w.row(i),
                   [factor = scale_[i] * size / unit_](Single x) { return T(factor * Scalar(x)); });
}

}  // namespace gamblet
