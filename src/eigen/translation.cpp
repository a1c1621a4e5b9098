#include "eigen/translation.hpp"

#include <cmath>

#include "eigen/definiteness.hpp"

namespace gamblet {
namespace {

using Kind = Question::Kind;

// A mass matrix shows a negative direction within a few steps, and is solved within some more.
constexpr int kStepsForSign = 10;
constexpr int kStepsForCondition = 40;

int sign_of(const std::optional<Matrix>& a, const RowFlags& lone) {
  return a ? prevailing_sign(a->comm(), real_diagonal(a->local), lone) : 0;
}

void scale_coupled_rows(Matrix& a, double sign, const RowFlags& lone) {
  for (int i = 0; i < a.owned() && sign < 0; ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1] && lone[i] == 0; ++p) a.local.value[p] *= -1;
}

// A negative diagonal may also come from a deep potential, with a target below it. B is already positive.
bool is_upside_down(const Matrix& a, const std::optional<Matrix>& b, const RowFlags& lone, double place) {
  Array<double> diagonal = real_diagonal(a.local);
  if (prevailing_sign(a.comm(), diagonal, lone) >= 0) return false;
  const Array<double> mass = b ? real_diagonal(b->local) : Array<double>(a.owned(), 1.0);
  for (int i = 0; i < a.owned(); ++i) diagonal[i] -= place * mass[i];
  return prevailing_sign(a.comm(), diagonal, lone) < 0;
}

double rank_of_place(const Translation& translation, double place) {
  return translation.is_swapped ? -1 / std::abs(place) : translation.sign_a * translation.sign_b * place;
}

}  // namespace

IndefiniteMass::IndefiniteMass()
    : Error(PETSC_ERR_ARG_WRONG,
            "The matrix B is indefinite. gambletmlc then finds only eigenvalues near a target, and needs A definite; "
            "use " +
                plain_krylov_schur() + " -eps_gen_non_hermitian") {}

// A shift above zero may well lie inside the spectrum.
double Translation::shift(double suggested) const {
  return form.has_stiff_mass ? 0.0 : std::min(sign_a * sign_b * suggested, 0.0);
}

double Translation::near_rank() const {
  if (is_swapped && question.low <= 0 && question.high >= 0) return -kInfinity;
  return std::min(rank_of_place(*this, question.low), rank_of_place(*this, question.high));
}

double Translation::far_rank() const {
  return std::max(rank_of_place(*this, question.low), rank_of_place(*this, question.high));
}

double Translation::horizon(double rank) const {
  if (!question.names_a_place()) return rank;
  if (!is_swapped) return rank - far_rank();
  return rank < 0 ? 1 / far_rank() - 1 / rank : kInfinity;
}

Translation translate(const Question& question, std::optional<Matrix>& a, std::optional<Matrix>& b,
                      const RowFlags& lone, bool mass_is_indefinite) {
  Translation translation{question};
  auto& [asked, sign_a, sign_b, is_swapped, form] = translation;
  sign_b = a && sign_of(b, lone) < 0 ? -1 : 1;
  if (b) scale_coupled_rows(*b, sign_b, lone);
  is_swapped = mass_is_indefinite || (b && probe_spectrum(*b, kStepsForSign) == Look::kIndefinite);
  if (is_swapped && !(a && b && question.names_a_place())) throw IndefiniteMass();

  if (is_swapped) {
    sign_a = sign_of(a, lone) < 0 ? -1 : 1;
  } else if (question.names_a_place()) {
    sign_a = a && is_upside_down(*a, b, lone, sign_b * (question.low / 2 + question.high / 2)) ? -1 : 1;
  } else {
    sign_a = question.kind == Kind::kHighest ? -sign_b : sign_b;
  }
  if (a) scale_coupled_rows(*a, sign_a, lone);
  if (is_swapped) std::swap(a, b);

  // The largest eigenvalues have smooth vectors only where B is the stiffer matrix, or A is negative.
  const bool may_be_turned = a && b && !question.names_a_place();
  const bool mass_is_stiff =
      may_be_turned && (has_balanced_rows(*b) || (question.kind != Kind::kLowest &&
                                                  probe_spectrum(*b, kStepsForCondition) == Look::kIllConditioned));
  form.takes_both_ends = is_swapped || question.kind == Kind::kLargestMagnitude;
  form.has_stiff_mass =
      is_swapped || (mass_is_stiff && (form.takes_both_ends || probe_spectrum(*a, kStepsForSign) == Look::kIndefinite));
  const bool is_at_rough_end = form.takes_both_ends || (question.kind == Kind::kHighest && sign_of(a, lone) <= 0);
  require(form.has_stiff_mass || !is_at_rough_end, PETSC_ERR_SUP,
          "gambletmlc finds the largest eigenvalues only if A is a negated stiffness matrix, or B is a stiffness "
          "matrix; use ",
          question.remedy());
  return translation;
}

void orient(Matrix& a) {
  const RowFlags lone = uncoupled_rows(a);
  scale_coupled_rows(a, prevailing_sign(a.comm(), real_diagonal(a.local), lone), lone);
}

}  // namespace gamblet
