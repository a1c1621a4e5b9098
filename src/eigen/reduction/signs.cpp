// Negating a matrix negates the values. It makes B positive, and brings the smooth modes to the lower end.
#include "eigen/reduction/reduction.hpp"
#include "multigrid/definiteness.hpp"

namespace gamblet {
namespace {

class Negation final : public Reduction {
 public:
  Negation(Operand& operand, const RowFlags& fixed) {
    operand.sign = -operand.sign;
    if (operand.entries) negate_rows(*operand.entries, fixed);
  }

  double outer_value(double value) const override { return -value; }
  double inner_value(double outer) const override { return -outer; }
};

int sign_of(const Operand& operand, const RowFlags& fixed) {
  return operand.entries ? prevailing_sign(operand.entries->comm(), real_diagonal(operand.entries->local), fixed) : 0;
}

// A negative diagonal may also come from a deep potential, with a target below it.
bool is_upside_down(const Draft& draft, double place) {
  if (!draft.a.entries) return false;
  const Matrix& a = *draft.a.entries;
  Array<double> diagonal = real_diagonal(a.local);
  const Array<double> mass = draft.b.entries ? real_diagonal(draft.b.entries->local) : Array<double>(a.owned(), 1.0);
  for (int i = 0; i < a.owned(); ++i) diagonal[i] -= place * mass[i];
  return prevailing_sign(a.comm(), diagonal, draft.fixed) < 0 &&
         (sign_of(draft.a, draft.fixed) < 0 || (draft.may_transform() && smooth_end(draft) > 0));
}

Form form_for_an_end(const Draft& draft) {
  const Which& which = draft.posing.which;
  const std::optional<Matrix>& a = draft.a.entries;
  const std::optional<Matrix>& b = draft.b.entries;
  const bool both_ends = which.kind == Which::Kind::kLargestMagnitude;
  const bool has_stiff_mass =
      a && b && (has_balanced_rows(*b) || (which.kind != Which::Kind::kLowest && looks_ill_conditioned(*b))) &&
      (both_ends || looks_indefinite(*a));
  return {has_stiff_mass, both_ends};
}

}  // namespace

std::unique_ptr<Reduction> turn_mass_positive(Draft& draft) {
  if (!draft.a.entries || sign_of(draft.b, draft.fixed) >= 0) return nullptr;
  return std::make_unique<Negation>(draft.b, draft.fixed);
}

std::unique_ptr<Reduction> turn_wanted_end_down(Draft& draft) {
  if (draft.is_swapped()) return nullptr;
  const Which& which = draft.posing.which;
  const bool negates = which.names_a_place() ? is_upside_down(draft, draft.b.sign * (which.low / 2 + which.high / 2))
                                             : (which.kind == Which::Kind::kHighest) == (draft.b.sign > 0);
  auto negation = negates ? std::make_unique<Negation>(draft.a, draft.fixed) : nullptr;
  if (!which.names_a_place()) draft.form = form_for_an_end(draft);
  return negation;
}

}  // namespace gamblet
