// Gamblets for a system, with point measurements: some nodes are kept, with all their unknowns, and the others follow
// the kept ones next to them: each unknown is a mean of the same component there. This is far sparser than averages on
// cells, and needs no rigid-body modes. Lowering the energy of these gamblets costs as much time as it saves.
#pragma once

#include "parallel/symmetry.hpp"
#include "transform/measurement.hpp"

namespace gamblet {

struct KeptNodes {
  Measurement measurement;
  Matrix interpolation;
};

// Collective.
KeptNodes keep_nodes(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns);

// Collective. Rows that are far stiffer than most, as where a penalty ties two meshes. No interpolation would meet
// their constraints, and no sweep moves along them, so all their nodes are kept.
RowFlags tied_rows(MPI_Comm comm, const Array<double>& diagonal);

}  // namespace gamblet
