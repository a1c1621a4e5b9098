#include "multigrid/probe.hpp"

#include <array>
#include <cmath>

#include "kernels/sparse.hpp"
#include "parallel/krylov.hpp"
#include "parallel/vectors.hpp"

namespace gamblet {
namespace {

Array<Scalar> random_load(const Matrix& a, const Array<double>& diagonal) {
  Array<Scalar> load(a.owned());
  for (int i = 0; i < a.owned(); ++i) load[i] = std::sqrt(diagonal[i]) * hashed_uniform(a.rows.first() + i, 0);
  return load;
}

// The preconditioner on the left as PETSc has it, so that the smooth errors count.
struct Preconditioned {
  const Matrix& a;
  const Preconditioner& preconditioner;
  std::vector<double> departures = {};  // of each product from its unit vector

  void multiply(Vec x, Vec y) {
    Dense column(a.owned(), 1);
    std::copy_n(VecReader(x).data(), a.owned(), column.row(0));
    const VecWriter image(y);
    preconditioner(apply(a, column).row(0), image.data());
    for (int i = 0; i < a.owned(); ++i) column(i, 0) -= image[i];
    departures.push_back(std::sqrt(real_dot(a.comm(), column.row(0), column.row(0), a.owned())));
  }

  Handle<Mat> as_shell() {
    const auto operation = +[](Mat shell, Vec x, Vec y) {
      return guarded(comm_of(shell), [&] {
        Preconditioned* self = nullptr;
        check(MatShellGetContext(shell, &self));
        self->multiply(x, y);
      });
    };
    Handle<Mat> shell;
    check(MatCreateShell(a.comm(), a.owned(), a.owned(), a.rows.total(), a.rows.total(), this, shell.out()));
    check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(operation)));
    return shell;
  }
};

}  // namespace

Probe::Probe(const Matrix& a, const Array<double>& diagonal, Preconditioner preconditioner)
    : a_(a),
      preconditioner_(std::move(preconditioner)),
      groups_(find_groups(a.local)),
      residual_(random_load(a, diagonal)),
      direction_(a.columns.count(), Scalar{}),
      work_(a.owned()) {}

bool Probe::step(bool takes_indefinite) {
  const int done = steps();
  const int n = a_.owned();
  const auto dot = [&](const Array<Scalar>& x) { return real_dot(a_.comm(), x.data(), work_.data(), n); };
  preconditioner_(residual_.data(), work_.data());
  const double last_slope = std::exchange(slope_, dot(residual_));
  const double last_curvature = std::exchange(curvature_, kInfinity);
  if (done == 0) first_slope_ = slope_;
  // The recurrence stays that of Lanczos long after the load is solved for.
  if (!(slope_ > (takes_indefinite ? 1e-200 : kEpsilon * kEpsilon) * first_slope_)) return false;
  const double momentum = slope_ / last_slope;
  for (int i = 0; i < n; ++i) direction_[i] = work_[i] + momentum * direction_[i];
  a_.halo().update(direction_.data());
  multiply<Scalar>(a_.local, groups_, {0, n}, 1, direction_.data(), work_.data());
  curvature_ = dot(direction_) / slope_;
  if (!std::isnormal(curvature_) || (curvature_ < 0 && !takes_indefinite)) return false;
  const double length = 1 / curvature_;
  for (int i = 0; i < n; ++i) residual_[i] -= length * work_[i];

  Dense lanczos(done + 1, done + 1);
  lanczos.place(0, 0, lanczos_);
  lanczos(done, done) = curvature_ + momentum * last_curvature;
  if (done > 0) lanczos(done, done - 1) = lanczos(done - 1, done) = std::sqrt(momentum) * last_curvature;
  lanczos_ = std::move(lanczos);
  last_pivot_ = curvature_;
  return true;
}

Eigenpairs Probe::gauss_rule() const {
  return agreed_eigenpairs(a_.comm(), lanczos_);
}

// The weights before a node of a Gauss rule add up to less than the measure there, as Chebyshev, Markov and Stieltjes
// showed. Without its last pivot, the Lanczos matrix is that of a rule with a node at zero.
double Probe::share_below_zero() const {
  constexpr double kZero = 1e-10;
  if (steps() == 0) return 0;
  Dense radau = lanczos_;
  radau(steps() - 1, steps() - 1) -= last_pivot_;
  const Eigenpairs rule = agreed_eigenpairs(a_.comm(), radau);
  double share = 0;
  for (int k = 0; k < steps(); ++k) share += rule.values[k] < -kZero ? abs_squared(rule.vectors(0, k)) : 0.0;
  return share;
}

// The errors that the cycle magnifies swamp the rest, and are soon removed; so the first steps tell only if the cycle
// is close to an inverse.
double predict_gmres_iterations(const Matrix& a, const Array<double>& diagonal, const Preconditioner& preconditioner) {
  constexpr double kFolds = 18;
  constexpr double kCloseToInverse = 0.35;
  constexpr double kBlownUp = 100;
  constexpr int kSteps = 10;
  constexpr int kWatchedSteps = 6;
  Preconditioned matrix{a, preconditioner};
  const Handle<Mat> shell = matrix.as_shell();
  Handle<Vec> x;
  Handle<Vec> load;
  check(MatCreateVecs(shell, x.out(), load.out()));
  preconditioner(random_load(a, diagonal).data(), VecWriter(load).data());
  double size = 0;
  check(VecNormalize(load, &size));
  if (!std::isfinite(size)) return kInfinity;
  matrix.multiply(load, x);
  if (const double left = matrix.departures.front(); left < kCloseToInverse) return kFolds / -std::log(left);

  std::array<double, kSteps + 1> norms{};
  PetscInt steps = 0;
  const Handle<KSP> gmres = private_solver(shell, "gamblet_probe_", KSPGMRES, PCNONE, 1e-12, kSteps);
  check(KSPSetResidualHistory(gmres, norms.data(), size_of(norms), PETSC_TRUE));
  check(KSPSolve(gmres, load, x));
  check(KSPGetIterationNumber(gmres, &steps));
  if (!std::all_of(matrix.departures.begin(), matrix.departures.end(), [](double left) { return left < kBlownUp; }))
    return kInfinity;
  if (steps < kSteps) return static_cast<double>(steps);
  return kFolds * kWatchedSteps / std::log(norms[kSteps - kWatchedSteps] / norms.back());
}

}  // namespace gamblet
