// The state behind a PCGAMBLET.
#pragma once

#include <optional>

#include "multigrid/repairs.hpp"
#include "parallel/symmetry.hpp"
#include "plugin/hints.hpp"
#include "transform/wavelets.hpp"

namespace gamblet {

// Tells whether a PETSc matrix is still the one that something was made from.
struct Fingerprint {
  explicit Fingerprint(Mat mat = nullptr);
  bool operator==(const Fingerprint& other) const { return id == other.id && state == other.state; }

  PetscObjectId id = 0;
  PetscObjectState state = 0;
};

struct PreconditionerSettings {
  TransformOptions transform;
  CycleOptions cycle;
  Hints hints;
};

// All members but the accessors are collective.
class Preconditioner {
 public:
  explicit Preconditioner(PC pc) : pc_(pc) {}

  // Null for a PC of another type.
  static Preconditioner* of(PC pc);

  const PreconditionerSettings& settings() const { return settings_; }
  // Access that makes the next use set the PC up anew.
  PreconditionerSettings& change_settings();
  int settings_version() const { return settings_version_; }

  // From the PC's preconditioning matrix.
  void set_up();
  // From a Hermitian matrix on the same unknowns, for the eigensolver. The PC keeps the result to view and to query.
  // Smooth vectors that are known already spare the search for them.
  std::shared_ptr<Multigrid> set_up_for(SharedMatrix a, const Dense* smooth = nullptr);
  void reset();

  // Null until set up.
  const Multigrid* multigrid() const { return multigrid_.get(); }
  Wavelets& wavelets();

  void apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool transpose);

  const RowRepairs& repairs() const { return repairs_; }

  // Set between the pre-solve and the post-solve of a KSP whose zero guess was replaced.
  bool replaced_zero_guess = false;

 private:
  void ensure_set_up();
  void forget_set_up();
  const Hierarchy* reusable_hierarchy(const Matrix& a) const;

  PC pc_;
  PreconditionerSettings settings_;
  int settings_version_ = 0;
  std::shared_ptr<Multigrid> multigrid_;
  std::shared_ptr<const Hierarchy> earlier_;
  RowRepairs repairs_;
  std::optional<Wavelets> wavelets_;
  Fingerprint source_;
};

void view(const Preconditioner& preconditioner, PetscViewer viewer);

// Reads the -pc_gamblet_* options under the prefix that the items were opened with.
PetscErrorCode read_pc_options(PC pc, OptionItems items);

PetscErrorCode create_pc(PC pc);

}  // namespace gamblet
