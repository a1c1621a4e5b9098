#include "multigrid/smoother.hpp"

#include <cmath>

namespace gamblet {
namespace {

// Runs the hooks around a smoother that does not fuse them.
template <class Entry, class Value, class Steps>
void unfused(const Stage<Entry>& stage, bool from_zero, PanelOf<Value>& x, const ChunkHooks& hooks, Steps steps) {
  const int chunk = chunk_rows(x.width());
  if (hooks.load) for_chunks(stage.owned, chunk, hooks.load);
  if (from_zero) x.clear();
  if (hooks.correct) for_chunks(stage.owned, chunk, hooks.correct);
  steps();
  if (hooks.store) for_chunks_backward(stage.owned, chunk, hooks.store);
  if (!hooks.measure) return;
  stage.columns.halo().update(x.row(0), x.width());
  for_chunks(stage.owned, chunk, hooks.measure);
}

template <class Entry, class Value>
class GaussSeidel final : public Smoother<Value> {
 public:
  explicit GaussSeidel(const Stage<Entry>& stage) : stage_(stage) {}

  void smooth(Smoothing smoothing, RightSide<Value> b, PanelOf<Value>& x, const ChunkHooks& hooks) override {
    if (smoothing.steps == 0) return unfused(stage_, smoothing.from_zero, x, hooks, [] {});
    std::vector<Pass> passes;
    if (hooks.correct) passes.push_back({hooks.correct, false});
    for (int step = 0; step < smoothing.steps; ++step) {
      Sweep kind = step == 0 && smoothing.from_zero ? Sweep::kFromZero : Sweep::kForward;
      if (smoothing.backward) kind = Sweep::kBackward;
      const auto sweep = [&, step, kind](Rows rows) {
        if (step == 0 && hooks.load) hooks.load(rows);
        Sparse<Entry, Value>::sweep(stage_.a, kind, rows, x.width(), b, x.row(0));
      };
      passes.push_back({sweep, kind != Sweep::kFromZero});
    }
    if (hooks.store) passes.push_back({hooks.store, false});
    if (hooks.measure) passes.push_back({hooks.measure, true});
    run(std::move(passes), smoothing.backward, x);
  }

 private:
  struct Pass {
    ChunkWork work;
    bool reads_ghosts;
    int start = 0;
  };

  // Each pass follows the one before at the distance of the bandwidth, and so finds its rows still in cache, unless it
  // must wait for other ranks. The result is that of one pass after another.
  void run(std::vector<Pass> passes, bool backward, PanelOf<Value>& x) const {
    const int chunk = chunk_rows(x.width());
    const int chunks = (stage_.owned + chunk - 1) / chunk;
    const bool is_shared = stage_.columns.layout().busy_ranks() > 1;
    for (int p = 1; p < size_of(passes); ++p)
      passes[p].start =
          passes[p - 1].start + 1 + (is_shared && passes[p].reads_ghosts ? chunks : stage_.bandwidth / chunk);
    for (int time = 0; time <= passes.back().start + chunks; ++time) {
      for (const Pass& pass : passes) {
        const int place = time - pass.start;
        if (place == 0 && pass.reads_ghosts) stage_.columns.halo().update(x.row(0), x.width());
        if (place < 0 || place >= chunks) continue;
        const int begin = chunk * (backward ? chunks - 1 - place : place);
        pass.work({begin, std::min(begin + chunk, stage_.owned)});
      }
    }
  }

  const Stage<Entry>& stage_;
};

// A smoother that is a polynomial in the matrix, and so its own adjoint.
template <class Entry, class Value>
class Polynomial : public Smoother<Value> {
 public:
  explicit Polynomial(const Stage<Entry>& stage) : stage_(stage) {}

  void smooth(Smoothing smoothing, RightSide<Value> b, PanelOf<Value>& x, const ChunkHooks& hooks) final {
    for (PanelOf<Value>* work : {&residual_, &direction_}) work->reshape(stage_.extent, x.width());
    direction_.clear();
    unfused(stage_, smoothing.from_zero, x, hooks, [&] {
      for (int k = 0; k < smoothing.steps; ++k) {
        subtract_product(b, x, residual_);
        step(k, x);
      }
    });
  }

 protected:
  // Given the residual, and the direction as the step before left it.
  virtual void step(int k, PanelOf<Value>& x) = 0;

  void subtract_product(RightSide<Value> b, PanelOf<Value>& x, PanelOf<Value>& result) const {
    stage_.columns.halo().update(x.row(0), x.width());
    Sparse<Entry, Value>::residual(stage_.a, {0, stage_.owned}, x.width(), b, x.row(0), result.row(0));
  }

  template <class Visit>
  void for_entries(Visit visit) const {
    for (int i = 0; i < stage_.owned; ++i)
      for (int c = 0; c < residual_.width(); ++c) visit(i, c);
  }

  // Gershgorin's bound for the spectrum of the level's matrix, as it is or as the stage scales it.
  double spectral_bound(bool scaled) const {
    const SharedMatrix source(stage_.source);
    const Csr& a = source->local;
    double bound = scaled ? 1.0 : std::numeric_limits<double>::min();
    for (int i = 0; i < a.rows(); ++i) {
      double sum = 0;
      for (int p = a.start[i]; p < a.start[i + 1]; ++p)
        sum += std::abs(a.value[p]) * (scaled ? stage_.scale[i] * stage_.scale[a.column[p]] : 1.0);
      bound = std::max(bound, sum);
    }
    return global_max(source->comm(), bound);
  }

  static Value times(double factor, Value x) { return Value(factor * Scalar(x)); }

  const Stage<Entry>& stage_;
  PanelOf<Value> residual_;
  PanelOf<Value> direction_;
};

// The paper's: x += (b - A x) / Lambda, in the level's own unknowns.
template <class Entry, class Value>
class Richardson final : public Polynomial<Entry, Value> {
 public:
  using Polynomial<Entry, Value>::Polynomial;

 private:
  void step(int /*k*/, PanelOf<Value>& x) override {
    const Array<double>& scale = this->stage_.scale;
    this->for_entries([&](int i, int c) {
      x.row(i)[c] += this->times(1 / (bound_ * scale[i] * scale[i]), this->residual_.row(i)[c]);
    });
  }

  double bound_ = this->spectral_bound(false);
};

// Chebyshev polynomials of the fourth kind on Jacobi, which need no lower bound for the spectrum.
template <class Entry, class Value>
class Chebyshev final : public Polynomial<Entry, Value> {
 public:
  using Polynomial<Entry, Value>::Polynomial;

 private:
  void step(int k, PanelOf<Value>& x) override {
    const double momentum = (2.0 * k - 1) / (2 * k + 3);
    const double length = (8.0 * k + 4) / (2 * k + 3) / bound_;
    this->for_entries([&](int i, int c) {
      Value& direction = this->direction_.row(i)[c];
      direction = this->times(momentum, direction) + this->times(length, this->residual_.row(i)[c]);
      x.row(i)[c] += direction;
    });
  }

  double bound_ = this->spectral_bound(true);
};

// On Jacobi, for each column by itself. The polynomial depends on the vector, so the cycle is not linear.
template <class Entry, class Value>
class ConjugateGradients final : public Polynomial<Entry, Value> {
 public:
  using Polynomial<Entry, Value>::Polynomial;

 private:
  std::vector<double> dots(const PanelOf<Value>& x, const PanelOf<Value>& y) const {
    std::vector<double> sums(x.width(), 0.0);
    this->for_entries(
        [&](int i, int c) { sums[c] += std::real(conjugate(Scalar(x.row(i)[c])) * Scalar(y.row(i)[c])); });
    all_reduce(this->stage_.columns.layout().comm(), sums.data(), x.width(), MPI_SUM);
    return sums;
  }

  void step(int k, PanelOf<Value>& x) override {
    PanelOf<Value>& residual = this->residual_;
    PanelOf<Value>& direction = this->direction_;
    const std::vector<double> before = std::exchange(squares_, dots(residual, residual));
    this->for_entries([&](int i, int c) {
      const double momentum = k > 0 && before[c] > 0 ? squares_[c] / before[c] : 0.0;
      direction.row(i)[c] = residual.row(i)[c] + this->times(momentum, direction.row(i)[c]);
    });
    residual.clear();
    this->subtract_product({residual.row(0)}, direction, residual);
    const std::vector<double> negated_curvature = dots(direction, residual);
    this->for_entries([&](int i, int c) {
      if (negated_curvature[c] < 0) x.row(i)[c] -= this->times(squares_[c] / negated_curvature[c], direction.row(i)[c]);
    });
  }

  std::vector<double> squares_;
};

}  // namespace

template <class Entry, class Value>
std::unique_ptr<Smoother<Value>> make_smoother(SmootherKind kind, const Stage<Entry>& stage) {
  if (kind == SmootherKind::kRichardson) return std::make_unique<Richardson<Entry, Value>>(stage);
  if (kind == SmootherKind::kChebyshev) return std::make_unique<Chebyshev<Entry, Value>>(stage);
  if (kind == SmootherKind::kConjugateGradients) return std::make_unique<ConjugateGradients<Entry, Value>>(stage);
  return std::make_unique<GaussSeidel<Entry, Value>>(stage);
}

template std::unique_ptr<Smoother<Single>> make_smoother(SmootherKind, const Stage<Single>&);
template std::unique_ptr<Smoother<Scalar>> make_smoother(SmootherKind, const Stage<Single>&);
template std::unique_ptr<Smoother<Scalar>> make_smoother(SmootherKind, const Stage<Scalar>&);

}  // namespace gamblet
