// The settings of a PCGAMBLET: their setters, their options and their view.
#include <array>
#include <cmath>

#include "kernels/isa.hpp"
#include "plugin/option_reader.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

// In the order of the public enumerations, which the inner ones share.
constexpr std::array kMeasurements = {"auto", "point", "average"};
constexpr std::array kCells = {"algebraic", "grid", "coordinates"};
constexpr std::array kSmoothers = {"gauss_seidel", "richardson", "chebyshev", "cg"};
constexpr std::array kCycles = {"auto", "v", "w"};
constexpr double kMegabyte = 1e6;

template <class Change>
PetscErrorCode set(PC pc, Change change, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    PcState* state = PcState::of(pc);
    if (state == nullptr) return;
    PcSettings settings = state->settings();
    change(settings);
    state->change_settings() = std::move(settings);
  };
  return guarded(comm_of(pc), body, function);
}

void read_transform_options(PC pc, const OptionReader& read) {
  const PcSettings& now = PcState::of(pc)->settings();
  if (const auto value =
          read.choice({"-pc_gamblet_measurement", "What is taken from each cell", "PCGambletSetMeasurement"},
                      kMeasurements, static_cast<PetscInt>(now.transform.measurement)))
    check(PCGambletSetMeasurement(pc, static_cast<PCGambletMeasurement>(*value)));
  if (const auto value =
          read.integer({"-pc_gamblet_radius", "Rings of cells that a gamblet may cover", "PCGambletSetRadius"},
                       now.transform.radius))
    check(PCGambletSetRadius(pc, *value));
  if (const auto value =
          read.flag({"-pc_gamblet_exact", "Gamblets with no localization, for small problems", "PCGambletSetExact"},
                    now.transform.exact))
    check(PCGambletSetExact(pc, *value));
  if (const auto value = read.flag(
          {"-pc_gamblet_cholesky", "Gamblets by incomplete Cholesky factorization, on boxes or the user's cells",
           "PCGambletSetCholesky"},
          now.transform.cholesky))
    check(PCGambletSetCholesky(pc, *value));
  if (const auto value = read.automatic_integer(
          {"-pc_gamblet_coarse_size", "Solve the first level of at most this size directly", "PCGambletSetCoarseSize"},
          now.depth.coarse_size))
    check(PCGambletSetCoarseSize(pc, *value));
  if (const auto value = read.integer(
          {"-pc_gamblet_factor_memory", "Most MB for a sparse factor; 0 forbids one, and -1 is half of all memory",
           "PCGambletSetFactorMemory"},
          now.depth.factor_bytes ? std::lround(*now.depth.factor_bytes / kMegabyte) : PETSC_DECIDE))
    check(PCGambletSetFactorMemory(pc, *value));
  if (const auto value = read.integers(
          {"-pc_gamblet_grid", "Nodes nx,ny[,nz] of a matrix in natural order", "PCGambletSetGrid"}, now.hints.grid))
    check(PCGambletSetGrid(pc, size_of(*value), value->data()));
  if (const auto value =
          read.choice({"-pc_gamblet_cells", "Where the cells come from", "PCGambletSetCells"}, kCells, now.hints.cells))
    check(PCGambletSetCells(pc, static_cast<PCGambletCells>(*value)));
  if (const auto value = read.flag(
          {"-pc_gamblet_reuse", "Keep cells and patterns when the matrix changes; false keeps nothing",
           "PCGambletSetReuse"},
          now.transform.reuse == Reuse::kWhileFit ? std::nullopt : std::optional(now.transform.reuse == Reuse::kCells)))
    check(PCGambletSetReuse(pc, *value));
}

void read_cycle_options(PC pc, const OptionReader& read) {
  const CycleOptions& now = PcState::of(pc)->settings().cycle;
  if (const auto value = read.choice({"-pc_gamblet_cycle", "Cycle", "PCGambletSetCycle"}, kCycles, now.corrections))
    check(set(pc, [&](PcSettings& s) { s.cycle.corrections = static_cast<int>(*value); }));
  if (const auto value = read.choice({"-pc_gamblet_smoother", "Smoother", "PCGambletSetSmoother"}, kSmoothers,
                                     static_cast<PetscInt>(now.smoother)))
    check(PCGambletSetSmoother(pc, static_cast<PCGambletSmoother>(*value)));
  if (const auto value = read.integers(
          {"-pc_gamblet_smooth_steps", "Steps m1,m2 before and after the coarse correction", "PCGambletSetSmoothSteps"},
          now.chooses_steps ? std::vector<PetscInt>() : std::vector<PetscInt>{now.steps_before, now.steps_after})) {
    require(value->size() == 1 || value->size() == 2, PETSC_ERR_ARG_SIZ,
            "-pc_gamblet_smooth_steps takes m1,m2, or one number for both");
    check(PCGambletSetSmoothSteps(pc, value->front(), value->back()));
  }
}

std::string describe_bottom(const MultigridBuilder& builder) {
  const DirectSolver* solver = builder.multigrid().direct_solver();
  return text("  the ", builder.bottom().level == 0 ? "finest" : "coarsest", " level is ",
              solver != nullptr ? text("solved directly (", solver->method(), ")") : "only smoothed", ", since ",
              builder.bottom().reason, "\n");
}

std::string describe_levels(const MultigridBuilder& builder) {
  const Multigrid& multigrid = builder.multigrid();
  const Hierarchy& hierarchy = multigrid.hierarchy();
  std::string lines;
  double rows = 0;
  double entries = 0;
  for (int k = 0; k < hierarchy.depth(); ++k) {
    const Level& level = hierarchy[k];
    rows += static_cast<double>(level.rows().total());
    entries += static_cast<double>(level.entries);
    lines += text("  level ", hierarchy.depth() - 1 - k, ": ", level.rows().total(), " rows, ", level.entries,
                  " nonzeros, on ", level.rows().busy_ranks(), " ranks");
    if (const auto& measurement = level.transfer.measurement)
      lines += text("; ", measurement->is_point ? "point" : "average", " measurement, ",
                    total_entries(hierarchy.interpolation(k)), " nonzeros in the interpolation");
    if (const double shift = level.transfer.shift; shift > 0) lines += text(", shift ", shift, " after a breakdown");
    lines += "\n";
  }
  const Level& finest = hierarchy[0];
  return text("  levels: ", hierarchy.depth(), ", grid complexity ",
              rows / std::max(1.0, static_cast<double>(finest.rows().total())), ", operator complexity ",
              entries / std::max(1.0, static_cast<double>(finest.entries)), "\n", lines, describe_bottom(builder),
              builder.is_general() ? "  the matrix is not symmetric, or not definite\n" : "",
              hierarchy.has_old_gamblets() ? "  the gamblets were made for an earlier matrix\n" : "", "  ",
              hierarchy[0].transfer.measurement && builder.keeps_nodes() ? "the levels keep some of the nodes; " : "",
              "near-null vectors: ", hierarchy.smooth_vectors(), "; kernels: ", name_of(active_isa()),
              "; matrices of the cycle in ", multigrid.has_single_precision_matrices() ? "single" : "double",
              " precision\n");
}

}  // namespace

PetscErrorCode read_pc_options(PC pc, OptionItems items) {
  return read_options(comm_of(pc), items, [&](const OptionReader& read) {
    read_transform_options(pc, read);
    read_cycle_options(pc, read);
  });
}

void view(const PcState& state, PetscViewer viewer) {
  const TransformOptions& transform = state.settings().transform;
  const DepthOptions& depth = state.settings().depth;
  const CycleOptions& cycle = state.builder() != nullptr ? state.builder()->cycle() : state.settings().cycle;
  const Hints& hints = state.settings().hints;
  std::istringstream lines(text(
      "  ", cycle.corrections == 2 ? "W" : "V", "(", cycle.steps_before, ",", cycle.steps_after, ") cycle, smoother ",
      kSmoothers[static_cast<int>(cycle.smoother)],
      cycle.chooses_steps ? ", other numbers of steps where they pay" : "", "\n  ",
      hints.partitions.empty() ? kCells[hints.cells] : "user's", " cells, measurement ",
      kMeasurements[static_cast<int>(transform.measurement)], ", ",
      transform.exact ? "exact" : text(transform.cholesky ? "incomplete Cholesky, " : "", "radius ", transform.radius),
      ", coarse size ", depth.coarse_size ? text(*depth.coarse_size) : "automatic",
      transform.reuse == Reuse::kCells ? ", reusing cells and patterns\n" : "\n",
      state.failure() ? text("  the set-up failed. ", state.failure()->what(), "\n") : "",
      state.builder() != nullptr ? describe_levels(*state.builder()) : ""));
  for (std::string line; std::getline(lines, line);) check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
}

}  // namespace gamblet

using gamblet::checked;
using gamblet::require;
using gamblet::set;
using Settings = gamblet::PcSettings;

PetscErrorCode PCGambletSetMeasurement(PC pc, PCGambletMeasurement measurement) {
  return set(pc, [&](Settings& s) {
    s.transform.measurement = static_cast<gamblet::MeasurementKind>(
        checked("The measurement", measurement, 0, PC_GAMBLET_MEASUREMENT_AVERAGE));
  });
}

PetscErrorCode PCGambletSetRadius(PC pc, PetscInt radius) {
  return set(pc, [&](Settings& s) { s.transform.radius = checked("-pc_gamblet_radius", radius, 1, 100); });
}

PetscErrorCode PCGambletSetExact(PC pc, PetscBool exact) {
  return set(pc, [&](Settings& s) { s.transform.exact = exact == PETSC_TRUE; });
}

PetscErrorCode PCGambletSetCholesky(PC pc, PetscBool cholesky) {
  return set(pc, [&](Settings& s) { s.transform.cholesky = cholesky == PETSC_TRUE; });
}

PetscErrorCode PCGambletSetCoarseSize(PC pc, PetscInt size) {
  return set(pc, [&](Settings& s) { s.depth.coarse_size = checked("-pc_gamblet_coarse_size", size, 1, 1000000000); });
}

PetscErrorCode PCGambletSetFactorMemory(PC pc, PetscInt megabytes) {
  return set(pc, [&](Settings& s) {
    checked("-pc_gamblet_factor_memory", megabytes, PETSC_DECIDE, 2000000000);
    s.depth.factor_bytes.reset();
    if (megabytes != PETSC_DECIDE) s.depth.factor_bytes = gamblet::kMegabyte * static_cast<double>(megabytes);
  });
}

PetscErrorCode PCGambletSetCells(PC pc, PCGambletCells cells) {
  return set(pc, [&](Settings& s) {
    checked("The kind of cells", cells, 0, PC_GAMBLET_CELLS_COORDINATES);
    s.hints.cells = cells;
  });
}

PetscErrorCode PCGambletSetGrid(PC pc, PetscInt dimension, const PetscInt sizes[]) {
  return set(pc, [&](Settings& s) {
    checked("The number of sizes in -pc_gamblet_grid", dimension, 1, 3);
    for (PetscInt d = 0; d < dimension; ++d) checked("Each size in -pc_gamblet_grid", sizes[d], 1, 2000000000);
    s.hints.grid.assign(sizes, sizes + dimension);
    s.hints.cells = PC_GAMBLET_CELLS_GRID;
  });
}

PetscErrorCode PCGambletSetPartitions(PC pc, PetscInt count, const IS partitions[]) {
  return set(pc, [&](Settings& s) {
    s.hints.partitions.resize(checked("The number of partitions", count, 0, 100));
    bool negative = false;
    for (PetscInt l = 0; l < count; ++l) {
      PetscInt size = 0;
      gamblet::check(ISGetLocalSize(partitions[l], &size));
      const gamblet::IndexReader labels(partitions[l]);
      s.hints.partitions[l].assign(labels.data(), labels.data() + size);
      negative = negative || std::any_of(labels.data(), labels.data() + size, [](PetscInt label) { return label < 0; });
    }
    require(!gamblet::on_any_rank(gamblet::comm_of(pc), negative), PETSC_ERR_ARG_OUTOFRANGE,
            "A partition has a negative label");
  });
}

PetscErrorCode PCGambletSetReuse(PC pc, PetscBool reuse) {
  return set(pc, [&](Settings& s) {
    s.transform.reuse = reuse == PETSC_TRUE ? gamblet::Reuse::kCells : gamblet::Reuse::kNothing;
  });
}

PetscErrorCode PCGambletSetCycle(PC pc, PCMGCycleType cycle) {
  return set(pc, [&](Settings& s) { s.cycle.corrections = checked("The cycle", cycle, PC_MG_CYCLE_V, PC_MG_CYCLE_W); });
}

PetscErrorCode PCGambletSetSmoother(PC pc, PCGambletSmoother smoother) {
  return set(pc, [&](Settings& s) {
    s.cycle.smoother = static_cast<gamblet::SmootherKind>(checked("The smoother", smoother, 0, PC_GAMBLET_SMOOTHER_CG));
  });
}

PetscErrorCode PCGambletSetSmoothSteps(PC pc, PetscInt before, PetscInt after) {
  return set(pc, [&](Settings& s) {
    s.cycle.steps_before = checked("Each of -pc_gamblet_smooth_steps", before, 0, 1000);
    s.cycle.steps_after = checked("Each of -pc_gamblet_smooth_steps", after, 0, 1000);
    s.cycle.chooses_steps = false;
    require(before + after > 0, PETSC_ERR_ARG_OUTOFRANGE, "-pc_gamblet_smooth_steps needs at least one step");
  });
}
