// Numbers on the unknowns whose ratios between neighbours are prescribed, as well as spanning trees can meet that.
#pragma once

#include "parallel/matrix.hpp"

namespace gamblet {

// For each entry (i, j) of a matrix: what x[i] / x[j] should be, and how much that counts. Zero weights are no links.
struct Links {
  Array<Scalar> ratio;
  Array<double> weight;
};

// Phases follow the heaviest links. Sizes grow from a front, which spreads a misfit evenly.
enum class TreeField : std::uint8_t { kPhases, kSizes };

// Collective. Each unknown takes the mean of what its placed neighbours ask for: first on each rank, and then from rank
// to rank.
Array<Scalar> spread_along_trees(const Matrix& a, const Links& links, TreeField field);

}  // namespace gamblet
