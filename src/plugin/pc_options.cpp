// The settings of a PCGAMBLET: each has a setter, a getter and an option.
#include <cmath>

#include "plugin/arguments.hpp"
#include "plugin/option_reader.hpp"
#include "plugin/pc_names.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

constexpr double kMegabyte = 1e6;

// A refused value changes nothing.
template <class Change>
PetscErrorCode set_in_pc(PC pc, Change change, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    PcState* state = PcState::of(pc);
    if (state == nullptr) return;
    PcSettings settings = state->settings();
    change(settings, Arguments(comm_of(pc)));
    state->change_settings() = std::move(settings);
  };
  return guarded(comm_of(pc), body, function);
}

template <class Read>
PetscErrorCode get_from_pc(PC pc, Read read, const char* function = __builtin_FUNCTION()) {
  const auto body = [&] {
    const PcState* state = PcState::of(pc);
    require(state != nullptr, PETSC_ERR_ARG_WRONG, "The PC must be of type " PCGAMBLET);
    read(state->settings());
  };
  return guarded(comm_of(pc), body, function);
}

PetscInt megabytes_of(const DepthOptions& depth) {
  return depth.factor_bytes ? static_cast<PetscInt>(std::lround(*depth.factor_bytes / kMegabyte)) : PETSC_DECIDE;
}

PetscInt flag_of(Reuse reuse) {
  return reuse == Reuse::kWhileFit ? PETSC_DECIDE : (reuse == Reuse::kCells ? 1 : 0);
}

SmoothingSteps steps_of(const CycleOptions& cycle) {
  return cycle.steps.value_or(SmoothingSteps{PETSC_DECIDE, PETSC_DECIDE});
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
  if (const auto value = read.integer(
          {"-pc_gamblet_coarse_size", "Coarsen no level of at most this size; -1 is 200", "PCGambletSetCoarseSize"},
          or_decide(now.depth.coarse_size)))
    check(PCGambletSetCoarseSize(pc, *value));
  if (const auto value = read.integer(
          {"-pc_gamblet_factor_memory", "Most MB for a sparse factor; 0 forbids one, and -1 is half of all memory",
           "PCGambletSetFactorMemory"},
          megabytes_of(now.depth)))
    check(PCGambletSetFactorMemory(pc, *value));
  if (const auto value = read.integers(
          {"-pc_gamblet_grid", "Nodes nx,ny[,nz] of a matrix in natural order; -1 for none", "PCGambletSetGrid"},
          now.hints.grid.empty() ? std::vector<PetscInt>{PETSC_DECIDE} : now.hints.grid))
    check(PCGambletSetGrid(pc, *value == std::vector<PetscInt>{PETSC_DECIDE} ? 0 : size_of(*value), value->data()));
  if (const auto value = read.choice({"-pc_gamblet_cells", "Where the cells come from", "PCGambletSetCells"},
                                     kCellSources, now.hints.cells))
    check(PCGambletSetCells(pc, static_cast<PCGambletCells>(*value)));
  if (const auto value = read.automatic_flag(
          {"-pc_gamblet_reuse", "Keep cells and patterns when the matrix changes", "PCGambletSetReuse"},
          flag_of(now.transform.reuse)))
    check(PCGambletSetReuse(pc, *value));
}

void read_cycle_options(PC pc, const OptionReader& read) {
  const CycleOptions& now = PcState::of(pc)->settings().cycle;
  if (const auto value = read.choice({"-pc_gamblet_cycle", "Cycle", "PCGambletSetCycle"}, kCycles, now.corrections))
    check(PCGambletSetCycle(pc, *value > 0 ? *value : PETSC_DECIDE));
  if (const auto value = read.choice({"-pc_gamblet_smoother", "Smoother", "PCGambletSetSmoother"}, kSmootherNames,
                                     static_cast<PetscInt>(now.smoother)))
    check(PCGambletSetSmoother(pc, static_cast<PCGambletSmoother>(*value)));
  if (const auto value = read.integers(
          {"-pc_gamblet_smooth_steps", "Steps m1,m2 before and after the coarse correction; -1 for automatic",
           "PCGambletSetSmoothSteps"},
          {steps_of(now)[0], steps_of(now)[1]})) {
    require(value->size() == 1 || value->size() == 2, PETSC_ERR_ARG_SIZ,
            "-pc_gamblet_smooth_steps takes m1,m2, or one number for both");
    check(PCGambletSetSmoothSteps(pc, value->front(), value->back()));
  }
}

}  // namespace

PetscErrorCode read_pc_options(PC pc, OptionItems items) {
  return read_options(comm_of(pc), items, [&](const OptionReader& read) {
    read_transform_options(pc, read);
    read_cycle_options(pc, read);
  });
}

}  // namespace gamblet

using gamblet::Arguments;
using gamblet::get_from_pc;
using gamblet::give;
using gamblet::PcSettings;
using gamblet::require;
using gamblet::set_in_pc;

PetscErrorCode PCGambletSetMeasurement(PC pc, PCGambletMeasurement measurement) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.transform.measurement = static_cast<gamblet::MeasurementKind>(
        given.integer("The measurement", measurement, 0, PC_GAMBLET_MEASUREMENT_AVERAGE));
  });
}

PetscErrorCode PCGambletGetMeasurement(PC pc, PCGambletMeasurement* measurement) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(measurement, s.transform.measurement); });
}

PetscErrorCode PCGambletSetRadius(PC pc, PetscInt radius) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.transform.radius = given.automatic("-pc_gamblet_radius", radius, 1, 100).value_or(PcSettings().transform.radius);
  });
}

PetscErrorCode PCGambletGetRadius(PC pc, PetscInt* radius) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(radius, s.transform.radius); });
}

PetscErrorCode PCGambletSetExact(PC pc, PetscBool exact) {
  return set_in_pc(pc,
                   [&](PcSettings& s, Arguments given) { s.transform.exact = given.flag("-pc_gamblet_exact", exact); });
}

PetscErrorCode PCGambletGetExact(PC pc, PetscBool* exact) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(exact, s.transform.exact); });
}

PetscErrorCode PCGambletSetCholesky(PC pc, PetscBool cholesky) {
  return set_in_pc(
      pc, [&](PcSettings& s, Arguments given) { s.transform.cholesky = given.flag("-pc_gamblet_cholesky", cholesky); });
}

PetscErrorCode PCGambletGetCholesky(PC pc, PetscBool* cholesky) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(cholesky, s.transform.cholesky); });
}

PetscErrorCode PCGambletSetCoarseSize(PC pc, PetscInt size) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.depth.coarse_size = given.automatic("-pc_gamblet_coarse_size", size, 1, 1000000000);
  });
}

PetscErrorCode PCGambletGetCoarseSize(PC pc, PetscInt* size) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(size, gamblet::or_decide(s.depth.coarse_size)); });
}

PetscErrorCode PCGambletSetFactorMemory(PC pc, PetscInt megabytes) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.depth.factor_bytes = given.automatic("-pc_gamblet_factor_memory", megabytes, 0, 2000000000);
    if (s.depth.factor_bytes) *s.depth.factor_bytes *= gamblet::kMegabyte;
  });
}

PetscErrorCode PCGambletGetFactorMemory(PC pc, PetscInt* megabytes) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(megabytes, gamblet::megabytes_of(s.depth)); });
}

PetscErrorCode PCGambletSetCells(PC pc, PCGambletCells cells) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    given.integer("The kind of cells", cells, 0, PC_GAMBLET_CELLS_COORDINATES);
    s.hints.cells = cells;
  });
}

PetscErrorCode PCGambletGetCells(PC pc, PCGambletCells* cells) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(cells, s.hints.cells); });
}

PetscErrorCode PCGambletSetGrid(PC pc, PetscInt dimension, const PetscInt sizes[]) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.hints.grid.resize(given.automatic("The number of sizes in -pc_gamblet_grid", dimension, 0, 3).value_or(0));
    for (int d = 0; d < dimension; ++d)
      s.hints.grid[d] = given.integer("Each size in -pc_gamblet_grid", sizes[d], 1, 2000000000);
    s.hints.cells = dimension > 0 ? PC_GAMBLET_CELLS_GRID : PC_GAMBLET_CELLS_ALGEBRAIC;
  });
}

PetscErrorCode PCGambletGetGrid(PC pc, PetscInt* dimension, const PetscInt* sizes[]) {
  return get_from_pc(pc, [&](const PcSettings& s) {
    give(dimension, s.hints.grid.size());
    give(sizes, s.hints.grid.data());
  });
}

PetscErrorCode PCGambletSetPartitions(PC pc, PetscInt count, const IS partitions[]) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.hints.partitions.resize(given.automatic("The number of partitions", count, 0, 100).value_or(0));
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

PetscErrorCode PCGambletGetPartitions(PC pc, PetscInt* count, IS partitions[]) {
  return get_from_pc(pc, [&](const PcSettings& s) {
    give(count, s.hints.partitions.size());
    for (int l = 0; partitions != nullptr && l < gamblet::size_of(s.hints.partitions); ++l) {
      const std::vector<PetscInt> labels(s.hints.partitions[l].begin(), s.hints.partitions[l].end());
      gamblet::check(ISCreateGeneral(gamblet::comm_of(pc), gamblet::size_of(labels), labels.data(), PETSC_COPY_VALUES,
                                     &partitions[l]));
    }
  });
}

PetscErrorCode PCGambletSetReuse(PC pc, PetscInt reuse) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    const std::optional<int> flag = given.automatic("-pc_gamblet_reuse", reuse, 0, 1);
    s.transform.reuse =
        flag ? (*flag != 0 ? gamblet::Reuse::kCells : gamblet::Reuse::kNothing) : gamblet::Reuse::kWhileFit;
  });
}

PetscErrorCode PCGambletGetReuse(PC pc, PetscInt* reuse) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(reuse, gamblet::flag_of(s.transform.reuse)); });
}

PetscErrorCode PCGambletSetCycle(PC pc, PetscInt cycle) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.cycle.corrections = given.automatic("The cycle", cycle, PC_MG_CYCLE_V, PC_MG_CYCLE_W).value_or(0);
  });
}

PetscErrorCode PCGambletGetCycle(PC pc, PetscInt* cycle) {
  return get_from_pc(
      pc, [&](const PcSettings& s) { give(cycle, s.cycle.corrections > 0 ? s.cycle.corrections : PETSC_DECIDE); });
}

PetscErrorCode PCGambletSetSmoother(PC pc, PCGambletSmoother smoother) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    s.cycle.smoother =
        static_cast<gamblet::SmootherKind>(given.integer("The smoother", smoother, 0, PC_GAMBLET_SMOOTHER_CG));
  });
}

PetscErrorCode PCGambletGetSmoother(PC pc, PCGambletSmoother* smoother) {
  return get_from_pc(pc, [&](const PcSettings& s) { give(smoother, s.cycle.smoother); });
}

PetscErrorCode PCGambletSetSmoothSteps(PC pc, PetscInt before, PetscInt after) {
  return set_in_pc(pc, [&](PcSettings& s, Arguments given) {
    const std::optional<int> first = given.automatic("Each of -pc_gamblet_smooth_steps", before, 0, 1000);
    const std::optional<int> second = given.automatic("Each of -pc_gamblet_smooth_steps", after, 0, 1000);
    require(first.has_value() == second.has_value() && before + after != 0, PETSC_ERR_ARG_OUTOFRANGE,
            "-pc_gamblet_smooth_steps needs at least one step, or -1 for both numbers");
    s.cycle.steps.reset();
    if (first && second) s.cycle.steps = {*first, *second};
  });
}

PetscErrorCode PCGambletGetSmoothSteps(PC pc, PetscInt* before, PetscInt* after) {
  return get_from_pc(pc, [&](const PcSettings& s) {
    give(before, gamblet::steps_of(s.cycle)[0]);
    give(after, gamblet::steps_of(s.cycle)[1]);
  });
}
