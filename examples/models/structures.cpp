#include "models/structures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/program.hpp"
#include "kernels/array.hpp"
#include "kernels/scalar.hpp"
#include "parallel/collective.hpp"

namespace gamblet::models {
namespace {

constexpr double kShear = kYoung / (2 + 2 * kPoisson);
constexpr double kLame = kYoung * kPoisson / (1 + kPoisson) / (1 - 2 * kPoisson);

template <class Visit>
void for_lattice(const Index& counts, Visit visit) {
  for (PetscInt i = 0; i < counts[0]; ++i)
    for (PetscInt j = 0; j < counts[1]; ++j)
      for (PetscInt k = 0; k < counts[2]; ++k) visit(Index{i, j, k});
}

// The matrices of an element, node by node.
struct Element {
  explicit Element(int unknowns) : size(unknowns), stiffness(at(size, size)), mass(at(size, size)) {}

  int size;
  std::vector<Index> nodes;  // relative to the first
  std::vector<Scalar> stiffness;
  std::vector<Scalar> mass;
};

// Adds elements on nodes of the given size, and gives A its rigid-body modes.
class Assembler {
 public:
  Assembler(const std::vector<Place>& places, int node_size, const std::function<PetscInt(PetscInt)>& most_neighbours)
      : places_(places), node_size_(node_size) {
    PetscInt all = size_of(places);
    check(PetscSplitOwnership(PETSC_COMM_WORLD, &owned_, &all));
    check_mpi(MPI_Exscan(&owned_, &first_, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
    if (rank_of(PETSC_COMM_WORLD) == 0) first_ = 0;
    for (Handle<Mat>* mat : {&model_.a, &model_.b}) {
      std::vector<PetscInt> lengths[2];
      for (PetscInt row = 0; row < owned_ * node_size; ++row) {
        const PetscInt length = most_neighbours(first_ + row / node_size) * (mat == &model_.a ? node_size : 1);
        lengths[0].push_back(std::min(length, owned_ * node_size));
        lengths[1].push_back(std::min(length, (all - owned_) * node_size));
      }
      check(MatCreateAIJ(PETSC_COMM_WORLD, owned_ * node_size, owned_ * node_size, PETSC_DETERMINE, PETSC_DETERMINE, 0,
                         lengths[0].data(), 0, lengths[1].data(), mat->out()));
    }
    check(MatSetOption(model_.b, MAT_IGNORE_ZERO_ENTRIES, PETSC_TRUE));
    check(MatSetBlockSize(model_.a, node_size));
  }

  // Every rank sees every element, and takes its own rows. Negative nodes are clamped.
  void add(const Element& element, const std::vector<PetscInt>& nodes) {
    std::vector<PetscInt> columns;
    for (const PetscInt node : nodes)
      for (int c = 0; c < node_size_; ++c) columns.push_back(node < 0 ? -1 : node * node_size_ + c);
    std::vector<PetscInt> rows = columns;
    for (PetscInt& row : rows) row = row >= first_ * node_size_ && row < (first_ + owned_) * node_size_ ? row : -1;
    check(MatSetValues(model_.a, element.size, rows.data(), element.size, columns.data(), element.stiffness.data(),
                       ADD_VALUES));
    check(MatSetValues(model_.b, element.size, rows.data(), element.size, columns.data(), element.mass.data(),
                       ADD_VALUES));
  }

  Model finish() {
    for (Mat mat : {Mat(model_.a), Mat(model_.b)}) {
      check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
      check(MatSetOption(mat, MAT_HERMITIAN, PETSC_TRUE));
    }
    if (node_size_ == 3) attach_modes();
    return std::move(model_);
  }

 private:
  void attach_modes() {
    Handle<Vec> coordinates;
    Handle<MatNullSpace> modes;
    check(MatCreateVecs(model_.a, coordinates.out(), nullptr));
    {
      const VecWriter entries(coordinates);
      for (PetscInt row = 0; row < 3 * owned_; ++row) entries[row] = places_[first_ + row / 3][row % 3];
    }
    check(MatNullSpaceCreateRigidBody(coordinates, modes.out()));
    check(MatSetNearNullSpace(model_.a, modes));
  }

  const std::vector<Place>& places_;
  int node_size_;
  PetscInt owned_ = PETSC_DECIDE;
  PetscInt first_ = 0;
  Model model_;
};

// The tetrahedron of a box in which the scaled coordinates descend in the order of these axes.
Element tetrahedron(const std::array<int, 3>& axes, const Place& step) {
  constexpr int kEnds[10][2] = {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};
  constexpr double kGauss[4][2] = {{0.0694318442029737, 0.1739274225687269},
                                   {0.3300094782075719, 0.3260725774312731},
                                   {0.6699905217924281, 0.3260725774312731},
                                   {0.9305681557970263, 0.1739274225687269}};
  Index corners[4] = {};
  Place slopes[4] = {};  // of the barycentric coordinates
  for (int v = 0; v < 3; ++v) {
    corners[v + 1] = corners[v];
    ++corners[v + 1][axes[v]];
    slopes[v][axes[v]] = -(slopes[v + 1][axes[v]] = 1 / step[axes[v]]);
  }
  Element element(30);
  for (const auto& [a, b] : kEnds)
    element.nodes.push_back(
        {corners[a][0] + corners[b][0], corners[a][1] + corners[b][1], corners[a][2] + corners[b][2]});
  for_lattice({4, 4, 4}, [&](const Index& point) {
    const double x = kGauss[point[0]][0];
    const double y = x * kGauss[point[1]][0];
    const double z = y * kGauss[point[2]][0];
    const double weight =
        kGauss[point[0]][1] * kGauss[point[1]][1] * kGauss[point[2]][1] * x * y * step[0] * step[1] * step[2];
    const double share[4] = {1 - x, x - y, y - z, z};
    double shape[10];
    Place gradient[10];
    for (int n = 0; n < 10; ++n) {
      const auto [a, b] = kEnds[n];
      shape[n] = a == b ? share[a] * (2 * share[a] - 1) : 4 * share[a] * share[b];
      for (int d = 0; d < 3; ++d)
        gradient[n][d] =
            a == b ? (4 * share[a] - 1) * slopes[a][d] : 4 * (share[a] * slopes[b][d] + share[b] * slopes[a][d]);
    }
    for (int p = 0; p < 30 * 30; ++p) {
      const int m = p / 90, i = p / 30 % 3, n = p % 30 / 3, j = p % 3;
      const double dot =
          i == j ? std::inner_product(gradient[m].begin(), gradient[m].end(), gradient[n].begin(), 0.0) : 0;
      element.stiffness[p] +=
          weight * (kLame * gradient[m][i] * gradient[n][j] + kShear * (gradient[m][j] * gradient[n][i] + dot));
      if (i == j) element.mass[p] += weight * kDensity * shape[m] * shape[n];
    }
  });
  return element;
}

// From its strains: stretch, twist, and the turn of each end against the chord.
Element beam(const Index& reach) {
  constexpr double kBay = 3;
  constexpr double kRadius = 0.06;
  constexpr double kArea = PETSC_PI * kRadius * kRadius;
  constexpr double kInertia = kArea * kRadius * kRadius / 4;
  const double length = kBay * std::sqrt(static_cast<double>(reach[0] + reach[1] + reach[2]));
  Place axis;
  for (int d = 0; d < 3; ++d) axis[d] = kBay * static_cast<double>(reach[d]) / length;
  Element element(12);
  using Strain = std::array<double, 12>;
  const auto add = [&](double modulus, const Strain& x, const Strain& y) {
    for (int p = 0; p < 12 * 12; ++p) element.stiffness[p] += modulus / length * x[p / 12] * y[p % 12];
  };
  Strain along[2] = {};
  for (int d = 0; d < 3; ++d) {
    for (const int kind : {0, 1}) along[kind][3 * kind + d] = -(along[kind][6 + 3 * kind + d] = axis[d]);
    Strain turn[2] = {};
    for (const int end : {0, 1}) {
      for (int e = 0; e < 3; ++e) turn[end][6 * end + 3 + e] = (d == e ? 1 : 0) - axis[d] * axis[e];
      turn[end][6 + (d + 2) % 3] = -(turn[end][(d + 2) % 3] = axis[(d + 1) % 3] / length);
      turn[end][(d + 1) % 3] = -(turn[end][6 + (d + 1) % 3] = axis[(d + 2) % 3] / length);
      element.mass[at(13, 6 * end + d)] = kDensity * kArea * length / 2;
    }
    for (const int pair : {0, 1, 2, 3})
      add(kYoung * kInertia * (pair % 3 == 0 ? 4 : 2), turn[pair / 2], turn[pair % 2]);
  }
  add(kYoung * kArea, along[0], along[0]);
  add(2 * kShear * kInertia, along[1], along[1]);
  return element;
}

}  // namespace

Part named_part(const std::string& name, PetscInt n) {
  if (name == "bar") return {{20 * n, n, n}, {1, 0.05, 0.03}};
  if (name == "sheet") return {{n, n, 1}, {1, 1, 0.005}};
  require(name == "angle", PETSC_ERR_USER_INPUT, "there is no part '", name, "'; -help lists the names");
  return {{2 * n, n, 2 * n}, {0.2, 0.1, 0.2}, [](const Place& x) {
            return x[2] < 0.04 ? std::hypot(x[0] - 0.08, x[1] - 0.05) > 0.025 : x[0] > 0.16;
          }};
}

PartNodes::PartNodes(Part part) : part_(std::move(part)) {
  const Index last{2 * part_.boxes[0], 2 * part_.boxes[1], 2 * part_.boxes[2]};
  numbers_.assign(place_of(last) + 1, -1);
  for_lattice(part_.boxes, [&](const Index& box) {
    if (!part_.is_solid(position({2 * box[0] + 1, 2 * box[1] + 1, 2 * box[2] + 1}))) return;
    solid_boxes_.push_back(box);
    for_lattice({3, 3, 3}, [&](const Index& k) {
      numbers_[place_of({2 * box[0] + k[0], 2 * box[1] + k[1], 2 * box[2] + k[2]})] = 0;
    });
  });
  for_lattice({last[0] + 1, last[1] + 1, last[2] + 1}, [&](const Index& node) {
    PetscInt& number = numbers_[place_of(node)];
    number = number == 0 && node[0] > 0 ? size_of(nodes_) : -1;
    if (number >= 0) nodes_.push_back(node);
  });
}

std::size_t PartNodes::place_of(const Index& node) const {
  return (static_cast<std::size_t>(node[0]) * (2 * part_.boxes[1] + 1) + node[1]) * (2 * part_.boxes[2] + 1) + node[2];
}

Place PartNodes::position(const Index& node) const {
  Place place;
  for (int d = 0; d < 3; ++d)
    place[d] = part_.size[d] * static_cast<double>(node[d]) / static_cast<double>(2 * part_.boxes[d]);
  return place;
}

Model solid(const PartNodes& mesh) {
  std::vector<Place> places;
  for (const Index& node : mesh.nodes()) places.push_back(mesh.position(node));
  Assembler assembler(places, 3, [&](PetscInt number) {
    const Index& node = mesh.nodes()[number];
    return node[0] % 2 + node[1] % 2 + node[2] % 2 == 0 ? 65 : 27;
  });
  std::vector<Element> elements;
  std::array axes{0, 1, 2};
  do {
    elements.push_back(tetrahedron(axes, mesh.position({2, 2, 2})));
  } while (std::next_permutation(axes.begin(), axes.end()));
  for (const Index& box : mesh.solid_boxes()) {
    for (const Element& element : elements) {
      std::vector<PetscInt> nodes;
      for (const Index& k : element.nodes)
        nodes.push_back(mesh.number({2 * box[0] + k[0], 2 * box[1] + k[1], 2 * box[2] + k[2]}));
      assembler.add(element, nodes);
    }
  }
  return assembler.finish();
}

Model frame(PetscInt n) {
  const std::vector<Place> joints(static_cast<std::size_t>(2 * n * n * n));
  Assembler assembler(joints, 6, [](PetscInt /*joint*/) { return 9; });
  const auto number = [&](const Index& joint) {
    return joint[0] == 0 ? -1 : ((joint[0] - 1) * n + joint[1]) * n + joint[2];
  };
  for (const Index& reach : {Index{1, 0, 0}, Index{0, 1, 0}, Index{0, 0, 1}, Index{1, 1, 0}}) {
    const Element element = beam(reach);
    for_lattice({2 * n + 1 - reach[0], n - reach[1], n - reach[2]}, [&](const Index& joint) {
      assembler.add(element, {number(joint), number({joint[0] + reach[0], joint[1] + reach[1], joint[2] + reach[2]})});
    });
  }
  return assembler.finish();
}

}  // namespace gamblet::models
