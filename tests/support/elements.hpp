// Finite elements on the unit square or cube, with natural boundary conditions and the boundary rows marked.
#pragma once

#include <array>

#include "support/system.hpp"

namespace gamblet::test {

using Point = std::array<double, 3>;
// Of an element's number and centre.
using Field = std::function<double(int element, const Point& centre)>;

struct Mesh {
  int dimension = 2;
  int cells = 21;  // a side
  int order = 1;
  double height = 1;  // of the domain, in y
};

inline double one(int /*element*/, const Point& /*centre*/) {
  return 1;
}
// Log-uniform on each element, over the given contrast.
Field rough(double contrast = 1e4, int seed = 1);

struct Diffusion {
  Field coefficient = one;
  Field potential = nullptr;
  double anisotropy = 1;  // the factor along the direction at this angle
  double angle = 0;
};

System diffusion(const Mesh& mesh, const Diffusion& terms);
// Poisson's ratio is 0.3. Only the face x = 0 is marked as boundary.
System elasticity(const Mesh& mesh, const Field& stiffness);
// Linear triangles on jittered nodes with random diagonals: some are obtuse, and give positive entries.
System unstructured(int cells, const Field& coefficient);
// The Laplacian on discontinuous multilinear elements, whose jumps and boundary values cost penalty / h.
System discontinuous(int dimension, int cells, double penalty);

// The standard pair: Q1, a rough coefficient, n inner nodes a side; with and without its boundary rows.
System rough_with_boundary(int n);
System rough_pair(int n);

System laplacian(int dimension, int n);
// Its lowest eigenvalues, in closed form.
Values laplacian_eigenvalues(int dimension, int n, int count);

}  // namespace gamblet::test
