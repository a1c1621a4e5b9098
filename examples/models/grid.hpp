// Matrices on a structured grid, assembled in parallel on a DMDA. All functions are collective on PETSC_COMM_WORLD.
#pragma once

#include <petscdmda.h>

#include <array>
#include <functional>

#include "parallel/handle.hpp"

namespace gamblet::models {

using Index = std::array<PetscInt, 3>;
// A value for each element, or for each cell.
using Coefficient = std::function<double(const Index&)>;

struct Model {
  Handle<DM> grid;
  Handle<Mat> a;
  Handle<Mat> b;
  Coefficient shown;  // what a picture shows as the coefficient
};

// -div(a grad u) + potential u on [-1, 1]^dimension, zero on the boundary, by Q1 elements with n inner nodes a side.
// Element i lies between the nodes i - 1 and i. The potential may be empty.
Model finite_elements(int dimension, PetscInt n, const Coefficient& a, const Coefficient& potential = nullptr);

// Darcy flow by two-point fluxes, with zero pressure at both ends of y and no flow through the other faces.
Model finite_volumes(const Index& cells, const std::array<double, 3>& widths,
                     const std::array<Coefficient, 3>& permeability);

// The biharmonic operator on [-1, 1]^2 with clamped edges, by 13-point differences.
Model clamped_plate(PetscInt n);

// A copy with each coupling changed at random by a factor between 1 / most and most, and with the same row sums.
Handle<Mat> perturbed(Mat a, double most);

// Visits this rank's nodes in the order of its rows.
void for_each_node(DM grid, const std::function<void(const Index&)>& visit);
Handle<Vec> sample(DM grid, const Coefficient& function);

}  // namespace gamblet::models
