// The near-null vector of a scalar problem, where the user gave none. All are collective.
#pragma once

#include <optional>

#include "parallel/matrix.hpp"

namespace gamblet {

// The mean, over a sample of the rows, of their positive entries off the diagonal relative to the diagonal.
double positive_share(const Matrix& a);
// Diffusion has positive entries off the diagonal only from stretched or high-order elements, and less than this share.
inline constexpr double kPositiveShareOfSystems = 0.2;

// Whether the rows bear out the constant as the smooth vector. They do not once unknowns are rescaled one by one.
bool constant_is_smooth(const Matrix& a);

// Whether most rows bear out a constant in each component of a node. They do not if a scalar problem is stored in
// blocks.
bool components_are_smooth(const Matrix& a, int node_size);

// A first guess that follows any rescaling of the unknowns: the size of 1 / sqrt(diagonal), with the signs or phases
// that make the strongest couplings negative.
Dense guess_smooth_vector(const Matrix& a);

// That of a graph whose Laplacian has been scaled on both sides, if it leaves nine rows in ten with no sum.
std::optional<Dense> null_vector_of_equal_weights(const Matrix& a);
// The constant if it does so, or else that one.
std::optional<Dense> null_vector_of_graph(const Matrix& a);

}  // namespace gamblet
