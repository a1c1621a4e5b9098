#include "plugin/interior.hpp"

#include <slepc/private/epsimpl.h>

#include "eigen/sizes.hpp"
#include "plugin/inner_solver.hpp"

namespace gamblet {
namespace {

// So many pairs before the place take one more window of the block.
constexpr int kHarmlessPairs = 32;
// The time grows with the square of their number, and nothing is to be gained beyond this.
constexpr int kHopelessPairs = 2000;
// Up to this many wanted pairs, those themselves are found no faster by a factor.
constexpr int kManyPairs = 500;
// Krylov-Schur can miss a copy of a multiple eigenvalue, so it must halve the time and gain half a second. Far inside
// the spectrum, a tenth of that will do.
constexpr double kClearGain = 5e8;
constexpr int kFarInside = 200;
constexpr double kPairsPerSlice = 20;

}  // namespace

// Slicing counts by inertia, and so has the needs of that.
bool InteriorChoice::can_invert() const {
  if (!can_factorize(eps_) || problem_.posing().skip_decoupled) return false;
  const bool is_definite = eps_->problem_type == EPS_HEP || (eps_->problem_type == EPS_GHEP && !problem_.is_swapped());
  if (!problem_.which().is_interval()) return !problem_.is_swapped() || eps_->ispositive == PETSC_FALSE;
  return is_definite && eps_->stop == EPS_STOP_BASIC && !problem_.has_zeroed_rows() &&
         !problem_.has_programs_deflation() && (has_fast_inertia() || (!kComplex && ranks_of(comm_of(eps_)) == 1));
}

bool InteriorChoice::is_inversion_cheaper(int before, int wanted, bool hands_over) {
  if (before > kHopelessPairs) return true;
  if (!can_invert() || (!hands_over && before <= kFarInside && wanted <= 2 * kManyPairs)) return false;
  const Matrix& k = *problem_.preconditioning();
  const Usage usage{kWidestPanel, problem_.b() ? static_cast<double>(total_entries(*problem_.b())) : 0.0};
  const LevelSize size = size_of_matrix(k);
  const double detour =
      cost_of_pairs(usage, size, before + wanted) - cost_of_pairs(usage, size, std::min(wanted, kManyPairs));
  if (!factor_) factor_ = inertia_cost(k);
  const FactorCost inversion =
      inversion_cost(*factor_, problem_.which().is_interval() ? 3 + wanted / kPairsPerSlice : 1, wanted);
  inform(before, " pairs before the place would add about ", detour / 1e9, " s, and shift-and-invert take ",
         inversion.set_up / 1e9);
  return detour > 2 * inversion.set_up + (before > kFarInside ? kClearGain / 10 : kClearGain) &&
         fits(inversion, k.rows, std::nullopt);
}

void InteriorChoice::weigh(int before, int wanted, bool hands_over) {
  if ((before <= kHarmlessPairs && wanted <= kManyPairs) ||
      is_dense_best(static_cast<double>(problem_.pencil().free_rows()), wanted) ||
      !is_inversion_cheaper(before, wanted, hands_over))
    return;
  const Which& which = problem_.which();
  const std::string place =
      which.is_interval() ? text("interval from ", which.low, " to ", which.high) : text("target ", which.low);
  throw Refusal(before > kHarmlessPairs
                    ? text("The ", place, " is interior: about ", before,
                           " or more eigenvalues come before it, and gambletmlc would have to find them all")
                    : text("The ", place, " holds too many eigenvalues for gambletmlc: about ", wanted, " or more"),
                which.remedy(), Refusal::Cause::kInterior);
}

}  // namespace gamblet
