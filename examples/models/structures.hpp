// Steel structures in SI units, clamped at x = 0. All are collective on PETSC_COMM_WORLD.
#pragma once

#include "models/grid.hpp"

namespace gamblet::models {

inline constexpr double kYoung = 210e9;
inline constexpr double kPoisson = 0.3;
inline constexpr double kDensity = 7850;

using Place = std::array<double, 3>;

// A block of boxes, some of which are solid.
struct Part {
  Index boxes;
  Place size;
  std::function<bool(const Place& centre)> is_solid = [](const Place& /*centre*/) { return true; };
};

// With n boxes across: a bar of 1 x 0.05 x 0.03, a thick angle with a hole, or a sheet of 1 x 1 x 0.005.
Part named_part(const std::string& name, PetscInt n);

// The nodes of a part's quadratic elements, on the lattice of half boxes. Every rank holds them all.
class PartNodes {
 public:
  explicit PartNodes(Part part);

  const Part& part() const { return part_; }
  const std::vector<Index>& solid_boxes() const { return solid_boxes_; }
  // Those that are free to move.
  const std::vector<Index>& nodes() const { return nodes_; }
  // Negative for a clamped node.
  PetscInt number(const Index& node) const { return numbers_[place_of(node)]; }
  Place position(const Index& node) const;

 private:
  std::size_t place_of(const Index& node) const;

  Part part_;
  std::vector<Index> solid_boxes_;
  std::vector<Index> nodes_;
  std::vector<PetscInt> numbers_;
};

// Six quadratic tetrahedra in each solid box.
Model solid(const PartNodes& mesh);
// A braced lattice of 2n x n x n joints and round beams, with six unknowns to a joint and no mass on the rotations.
Model frame(PetscInt n);

}  // namespace gamblet::models
