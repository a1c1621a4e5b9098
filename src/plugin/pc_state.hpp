// The state behind a PCGAMBLET.
#pragma once

#include <list>
#include <optional>

#include "multigrid/repairs.hpp"
#include "parallel/convert.hpp"
#include "plugin/hints.hpp"
#include "transform/wavelets.hpp"

namespace gamblet {

struct PcSettings : MultigridOptions {
  Hints hints;
};

// All members but the accessors are collective.
class PcState {
 public:
  explicit PcState(PC pc) : pc_(pc) {}

  // Null for a PC of another type.
  static PcState* of(PC pc);

  const PcSettings& settings() const { return settings_; }
  // Access that makes the next use set the PC up anew.
  PcSettings& change_settings();

  // From the PC's preconditioning matrix. One that it cannot take leaves it failed, as PETSc's own types do.
  void set_up();
  // Instead, for the eigensolver to build on matrices like this one. The PC shares the result, to view and to query.
  std::shared_ptr<MultigridBuilder> share_builder(Matrix& a, Usage usage, bool needs_all_levels, bool is_renumbered);
  bool has_shared(const MultigridBuilder* builder) const { return builder != nullptr && builder_.get() == builder; }

  // Null until set up.
  const MultigridBuilder* builder() const { return builder_ && builder_->is_built() ? builder_.get() : nullptr; }
  const std::optional<Error>& failure() const { return failure_; }
  Needs needs() const { return {client_ == Client::kEigensolverOfAllLevels, is_queried_}; }
  // Of the levels that the cycle now has.
  Wavelets& wavelets();

  // After a failed set-up it gives infinities, which is how a KSP comes to notice.
  void apply(int columns, ColumnMajor<const Scalar> b, ColumnMajor<Scalar> x, bool transpose);

  // After and before each solve of a KSP: slow ones make the next one factorize a finer level.
  void note_iterations(PetscInt count);
  void deepen_if_slow();

  const RowRepairs& repairs() const { return repairs_; }

 private:
  enum class Client : std::uint8_t { kNone, kKrylov, kEigensolver, kEigensolverOfAllLevels };

  void forget_set_up();
  void choose_builder(Matrix& a, Client client, Usage usage);
  void build(bool needed_scale);
  void build_chosen(SharedMatrix a, bool releases_early);
  void fail(const Error& error);
  void ensure_set_up();

  PC pc_;
  PcSettings settings_;
  std::shared_ptr<MultigridBuilder> builder_;
  Client client_ = Client::kNone;
  Fingerprint source_;  // of the last set-up for a Krylov solver
  RowRepairs repairs_;
  std::list<Wavelets> wavelets_;            // since the set-up, for the program may still hold their matrices
  std::weak_ptr<const Hierarchy> queried_;  // the levels of the last of them
  std::optional<Error> failure_;
  bool is_indefinite_ = false;  // for the next set-up
  bool is_queried_ = false;     // ever, for its wavelets
  bool is_renumbered_ = false;  // the eigensolver's matrix, whose levels no query can then use
  bool has_warned_ = false;
  double slow_iterations_ = 0;
};

void view(const PcState& state, PetscViewer viewer);

// Reads the -pc_gamblet_* options under the prefix that the items were opened with.
PetscErrorCode read_pc_options(PC pc, OptionItems items);

PetscErrorCode create_pc(PC pc);

}  // namespace gamblet
