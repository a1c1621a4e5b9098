#include "support/elements.hpp"

#include <algorithm>
#include <cmath>

namespace gamblet::test {
namespace {

int power(int base, int exponent) {
  return static_cast<int>(std::lround(std::pow(base, exponent)));
}

int digit(int number, int base, int place) {
  return number / power(base, place) % base;
}

struct Shape {
  double value = 1;
  Point gradient = {1, 1, 1};
};

Point widths(const Mesh& mesh) {
  return {1.0 / mesh.cells, mesh.height / mesh.cells, 1.0 / mesh.cells};
}

// A Lagrange shape function at a point of the reference element.
Shape shape(const Mesh& mesh, int node, const Point& point) {
  Shape result;
  for (int d = 0; d < mesh.dimension; ++d) {
    const int own = digit(node, mesh.order + 1, d);
    double value = 1;
    double slope = 0;
    for (int other = 0; other <= mesh.order; ++other) {
      if (other == own) continue;
      const double factor = (point[d] * mesh.order - other) / (own - other);
      slope = slope * factor + value * mesh.order / (own - other);
      value *= factor;
    }
    result.value *= value;
    for (int e = 0; e < 3; ++e) result.gradient[e] *= e == d ? slope / widths(mesh)[d] : value;
  }
  if (mesh.dimension == 2) result.gradient[2] = 0;
  return result;
}

// Of two shape functions, each in one component.
using Form = std::function<double(const Shape& u, int u_component, const Shape& v, int v_component)>;

Values element_matrix(const Mesh& mesh, int components, const Form& form) {
  const double gauss[3] = {0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
  const int size = components * power(mesh.order + 1, mesh.dimension);
  Values matrix(at(size, size), 0.0);
  for (int q = 0; q < power(3, mesh.dimension); ++q) {
    Point point{};
    double weight = 1;
    for (int d = 0; d < mesh.dimension; ++d) {
      point[d] = gauss[digit(q, 3, d)];
      weight *= (digit(q, 3, d) == 1 ? 8.0 : 5.0) / 18 * widths(mesh)[d];
    }
    for (int r = 0; r < size; ++r)
      for (int c = 0; c < size; ++c)
        matrix[at(r, size, c)] += weight * form(shape(mesh, r / components, point), r % components,
                                                shape(mesh, c / components, point), c % components);
  }
  return matrix;
}

System place_nodes(const Mesh& mesh, int components) {
  const int side = mesh.cells * mesh.order + 1;
  const int nodes = power(side, mesh.dimension);
  System system{Whole(at(nodes, components)), Whole(at(nodes, components)), {}, components, mesh.dimension, {}};
  for (int node = 0; node < nodes; ++node) {
    bool on_boundary = false;
    for (int d = 0; d < mesh.dimension; ++d) {
      system.coordinates.push_back(digit(node, side, d) * widths(mesh)[d] / mesh.order);
      on_boundary = on_boundary || digit(node, side, d) % (side - 1) == 0;
    }
    system.on_boundary.insert(system.on_boundary.end(), components, components == 1 ? on_boundary : node % side == 0);
  }
  return system;
}

System assemble(const Mesh& mesh, int components, const Form& form, const Field& coefficient, const Field& potential) {
  const Values stiffness = element_matrix(mesh, components, form);
  const Values mass = element_matrix(
      mesh, components, [](const Shape& u, int c, const Shape& v, int d) { return c == d ? u.value * v.value : 0.0; });
  System system = place_nodes(mesh, components);
  std::vector<int> rows(at(components, power(mesh.order + 1, mesh.dimension)));
  const int size = size_of(rows);
  for (int element = 0; element < power(mesh.cells, mesh.dimension); ++element) {
    Point centre{};
    for (int d = 0; d < mesh.dimension; ++d) centre[d] = (digit(element, mesh.cells, d) + 0.5) / mesh.cells;
    for (int r = 0; r < size; ++r) {
      int node = 0;
      for (int d = mesh.dimension - 1; d >= 0; --d)
        node = node * (mesh.cells * mesh.order + 1) + digit(element, mesh.cells, d) * mesh.order +
               digit(r / components, mesh.order + 1, d);
      rows[r] = node * components + r % components;
    }
    const double factor = coefficient(element, centre);
    const double reaction = potential ? potential(element, centre) : 0.0;
    for (int p = 0; p < size * size; ++p) {
      system.a[rows[p / size]][rows[p % size]] += factor * stiffness[p] + reaction * mass[p];
      if (mass[p] != 0) system.b[rows[p / size]][rows[p % size]] += mass[p];
    }
  }
  return system;
}

System discontinuous_line(int cells, double penalty) {
  using Terms = std::map<int, double>;
  System line{Whole(at(cells, 2)), Whole(at(cells, 2))};
  const auto add = [](Whole& matrix, double factor, const Terms& left, const Terms& right) {
    for (const auto& [i, x] : left)
      for (const auto& [j, y] : right) matrix[i][j] += factor * x * y;
  };
  const auto rise = [](int cell) { return Terms{{2 * cell, -1}, {2 * cell + 1, 1}}; };
  for (int cell = 0; cell < cells; ++cell) {
    const Terms sum{{2 * cell, 1}, {2 * cell + 1, 1}};
    add(line.a, cells, rise(cell), rise(cell));
    add(line.b, 0.25 / cells, sum, sum);
    add(line.b, 1.0 / (12 * cells), rise(cell), rise(cell));
  }
  for (int face = 0; face <= cells; ++face) {
    Terms jump;
    if (face > 0) jump[2 * face - 1] = 1;
    if (face < cells) jump[2 * face] = -1;
    add(line.a, penalty * cells, jump, jump);
    for (const auto& [end, sign] : jump) {
      add(line.a, -1.0 * cells / size_of(jump), jump, rise(end / 2));
      add(line.a, -1.0 * cells / size_of(jump), rise(end / 2), jump);
    }
  }
  return line;
}

System tensor_product(const System& x, const System& y) {
  System system{Whole(at(x.size(), y.size())), Whole(at(x.size(), y.size()))};
  const auto add = [&](Whole& matrix, const Whole& left, const Whole& right) {
    for (int row = 0; row < system.size(); ++row)
      for (const auto& [i, first] : left[row / y.size()])
        for (const auto& [j, second] : right[row % y.size()]) matrix[row][i * y.size() + j] += first * second;
  };
  add(system.a, x.a, y.b);
  add(system.a, x.b, y.a);
  add(system.b, x.b, y.b);
  return system;
}

double inner(const Point& x, const Point& y) {
  return x[0] * y[0] + x[1] * y[1] + x[2] * y[2];
}

void add_triangle(System& system, const std::array<int, 3>& nodes, double coefficient) {
  std::array<Point, 3> edges{};
  for (int k = 0; k < 3; ++k)
    for (int d = 0; d < 2; ++d)
      edges[k][d] = system.coordinates[at(nodes[(k + 1) % 3], 2, d)] - system.coordinates[at(nodes[(k + 2) % 3], 2, d)];
  const double area = std::abs(edges[0][0] * edges[1][1] - edges[0][1] * edges[1][0]) / 2;
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c < 3; ++c) {
      system.a[nodes[r]][nodes[c]] += coefficient * inner(edges[r], edges[c]) / (4 * area);
      system.b[nodes[r]][nodes[c]] += area / (r == c ? 6 : 12);
    }
  }
}

}  // namespace

Field rough(double contrast, int seed) {
  return [=](int element, const Point& /*centre*/) { return std::pow(contrast, hashed_uniform(element, seed) / 2); };
}

System diffusion(const Mesh& mesh, const Diffusion& terms) {
  const Point along{std::cos(terms.angle), std::sin(terms.angle), 0};
  const Form form = [&](const Shape& u, int /*component*/, const Shape& v, int /*component*/) {
    return inner(u.gradient, v.gradient) + (terms.anisotropy - 1) * inner(along, u.gradient) * inner(along, v.gradient);
  };
  return assemble(mesh, 1, form, terms.coefficient, terms.potential);
}

System elasticity(const Mesh& mesh, const Field& stiffness) {
  const Form form = [](const Shape& u, int c, const Shape& v, int d) {
    return 1.5 * u.gradient[c] * v.gradient[d] + u.gradient[d] * v.gradient[c] +
           (c == d ? inner(u.gradient, v.gradient) : 0.0);
  };
  return assemble(mesh, mesh.dimension, form, stiffness, nullptr);
}

System unstructured(int cells, const Field& coefficient) {
  System system = place_nodes({2, cells}, 1);
  for (int p = 0; p < size_of(system.coordinates); ++p)
    if (!system.on_boundary[p / 2]) system.coordinates[p] += 0.24 * hashed_uniform(p, 7) / cells;
  for (int cell = 0; cell < cells * cells; ++cell) {
    const int first = cell + cell / cells;
    std::array<int, 4> ring{first, first + 1, first + cells + 2, first + cells + 1};
    if (hashed_uniform(cell, 8) > 0) std::rotate(ring.begin(), ring.begin() + 1, ring.end());
    add_triangle(system, {ring[0], ring[1], ring[2]}, coefficient(2 * cell, {}));
    add_triangle(system, {ring[2], ring[3], ring[0]}, coefficient(2 * cell + 1, {}));
  }
  return system;
}

System discontinuous(int dimension, int cells, double penalty) {
  System system = discontinuous_line(cells, penalty);
  for (int d = 1; d < dimension; ++d) system = tensor_product(system, discontinuous_line(cells, penalty));
  return system;
}

System rough_with_boundary(int n) {
  return diffusion({2, n + 1}, {rough()});
}

System rough_pair(int n) {
  return interior(rough_with_boundary(n));
}

System laplacian(int dimension, int n) {
  return interior(diffusion({dimension, n + 1}, {}));
}

Values laplacian_eigenvalues(int dimension, int n, int count) {
  Values values(power(n, dimension), 0.0);
  for (int mode = 0; mode < size_of(values); ++mode) {
    for (int d = 0; d < dimension; ++d) {
      const double angle = PETSC_PI * (digit(mode, n, d) + 1) / (n + 1);
      values[mode] += 12 * std::pow((n + 1) * std::sin(angle / 2), 2) / (2 + std::cos(angle));
    }
  }
  std::sort(values.begin(), values.end());
  values.resize(count);
  return values;
}

}  // namespace gamblet::test
