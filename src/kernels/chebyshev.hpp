// One step of a three-term recurrence with a sparse matrix, in single precision, with each column's own coefficients.
#pragma once

#include "kernels/csr.hpp"
#include "kernels/panel.hpp"

namespace gamblet {

struct Recurrence {
  double of_residual[kWidestPanel];
  double of_last[kWidestPanel];
  double of_older[kWidestPanel];
};

// older = of_residual (b - a last) + of_last last + of_older older, on the rows of b
void advance_recurrence(CsrView<Single> a, const Recurrence& factors, const PanelOf<Single>& b,
                        const PanelOf<Single>& last, PanelOf<Single>& older);

}  // namespace gamblet
