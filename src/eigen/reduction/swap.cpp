// Where B is indefinite and A definite, as in buckling, the pencil (B, A) has the reciprocal values.
#include "eigen/reduction/reduction.hpp"
#include "multigrid/definiteness.hpp"

namespace gamblet {
namespace {

class Swap final : public Reduction {
 public:
  explicit Swap(int rows) : rows_(rows) {}

  double outer_value(double value) const override { return 1 / value; }
  double inner_value(double outer) const override { return 1 / outer; }
  // The outer residual is the inner one over the value.
  Norms outer_norms(double value, const Norms& norms) const override {
    const double root = std::sqrt(std::abs(value));
    return {norms.residual / root / std::abs(value), norms.bx * root, norms.x / root};
  }
  double restore_pair(double value, Scalar* x) const override {
    for (int i = 0; i < rows_; ++i) x[i] /= std::sqrt(std::abs(value));
    return outer_value(value);
  }

 private:
  int rows_;
};

}  // namespace

IndefiniteMass::IndefiniteMass()
    : Refusal("The matrix B is indefinite. gambletmlc then finds only eigenvalues near a target, and needs A definite",
              plain_krylov_schur() + " -eps_gen_non_hermitian", Cause::kIndefiniteMass) {}

std::unique_ptr<Reduction> swap_if_mass_is_indefinite(Draft& draft) {
  if (!draft.posing.mass_is_indefinite && !(draft.b.entries && looks_indefinite(*draft.b.entries))) return nullptr;
  if (!draft.is_assembled || !draft.posing.which.names_a_place() || draft.deflation.columns() > 0)
    throw IndefiniteMass();
  std::swap(draft.a, draft.b);
  draft.form = {true, true};
  return std::make_unique<Swap>(size_of(draft.fixed));
}

}  // namespace gamblet
