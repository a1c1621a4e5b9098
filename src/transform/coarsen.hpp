// From one level to the next: cells, their measurement, the gamblets, and the Galerkin operator.
#pragma once

#include <optional>

#include "transform/localized.hpp"
#include "transform/options.hpp"

namespace gamblet {

// The link from a level to the next coarser one.
struct Transfer {
  SharedMatrix interpolation = nullptr;
  // The rest is absent in a hierarchy that someone else built.
  std::shared_ptr<const Measurement> measurement = nullptr;
  // Where cells cross ranks, they are measured on permuted unknowns: this matrix takes those to the level's own.
  SharedMatrix permutation = nullptr;
  // For a later set-up on the same pattern: the weights of the interpolation's entries, and the matrix it was made for.
  std::shared_ptr<const Array<float>> weights = nullptr;
  SharedMatrix made_for = nullptr;
  double shift = 0;  // of an incomplete factorization
};

struct Coarsening {
  Transfer transfer;
  Matrix coarse_operator;
  Unknowns coarse_unknowns;
};

// Both are collective. There is no coarsening where it would gain too little.
std::optional<Coarsening> coarsen(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                  const TransformOptions& options);

// Collective: whether the matrix is close to the one that the gamblets were made for.
bool still_fits(const Transfer& earlier, const Matrix& a);

// With the gamblets of an earlier transfer while they fit. Else with its cells, measurement and pattern, if the options
// ask for that.
std::optional<Coarsening> coarsen_again(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                        const TransformOptions& options, const Transfer& earlier);

}  // namespace gamblet
