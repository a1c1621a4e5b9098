// Test problems, held whole on every rank so that they are easy to change and to hand to LAPACK.
#pragma once

#include <petscmat.h>

#include <functional>
#include <map>
#include <vector>

#include "kernels/array.hpp"
#include "kernels/scalar.hpp"
#include "parallel/handle.hpp"

namespace gamblet::test {

using Values = std::vector<double>;
// A map from columns to entries for each row.
using Whole = std::vector<std::map<int, Scalar>>;

struct System {
  Whole a;
  Whole b;  // empty for the identity
  std::vector<bool> on_boundary = {};
  int block_size = 1;
  int dimension = 0;
  Values coordinates = {};  // of each node

  int size() const { return size_of(a); }
};

// The system without its boundary rows and columns.
System interior(const System& system);
// Unknown i becomes unknown place[i], times scale[i].
System transformed(const System& system, const std::vector<int>& place, const std::vector<Scalar>& scale);
System shuffled(const System& system, int seed);
// By random factors of either sign, or of any phase, over the given number of decades.
System rescaled(const System& system, int seed, double decades);
Whole times(Whole matrix, double factor);
// Adds an edge to a graph Laplacian.
void connect(Whole& laplacian, int i, int j, double weight = 1);

// The lowest finite eigenvalues by dense LAPACK, for a shift that makes A + shift B positive definite. Collective.
Values dense_eigenvalues(const System& system, int count, double shift = 0);

struct Placement {
  MPI_Comm comm = PETSC_COMM_WORLD;
  Values shares = {};  // of the rows, rank by rank and cyclically; equal if empty
};

// Null for an empty matrix.
Handle<Mat> distribute(const Whole& matrix, int block_size = 1, const Placement& placement = {});
// It only multiplies. The matrix must outlive it.
Handle<Mat> shell_of(Mat mat);
Handle<Vec> vector_for(Mat mat, const std::function<Scalar(int row)>& entry);
Handle<Vec> random_vector(Mat mat, int seed);

}  // namespace gamblet::test
