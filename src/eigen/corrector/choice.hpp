// The choice between a polynomial, the cycle and a factor, before the set-up of any.
#pragma once

#include "eigen/corrector/corrector.hpp"
#include "eigen/options.hpp"
#include "eigen/reduction/problem.hpp"
#include "multigrid/build.hpp"

namespace gamblet {

// Collective. The problem must outlive the result. A factor is a cycle of one level, so the builder decides on that.
std::unique_ptr<Corrector> choose_corrector(const Eigenproblem& problem, CorrectorKind asked, int wanted,
                                            const std::shared_ptr<MultigridBuilder>& builder, double suggested_shift);

}  // namespace gamblet
