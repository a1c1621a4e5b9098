// The view of a PCGAMBLET.
#include "kernels/isa.hpp"
#include "plugin/pc_names.hpp"
#include "plugin/pc_state.hpp"

namespace gamblet {
namespace {

std::string describe_bottom(const MultigridBuilder& builder) {
  const DirectSolver* solver = builder.multigrid().direct_solver();
  return text("  the ", builder.bottom().level == 0 ? "finest" : "coarsest", " level is ",
              solver != nullptr
                  ? text("solved directly (", solver->method(), solver->is_rounded() ? ", in single precision)" : ")")
                  : "only smoothed",
              ", since ", builder.bottom().reason, "\n");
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
  return text(
      "  levels: ", hierarchy.depth(), ", grid complexity ",
      rows / std::max(1.0, static_cast<double>(finest.rows().total())), ", operator complexity ",
      entries / std::max(1.0, static_cast<double>(finest.entries)), "\n", lines, describe_bottom(builder),
      builder.is_general() ? "  the matrix is not symmetric, or not definite\n" : "",
      hierarchy.has_old_gamblets() ? "  the gamblets were made for an earlier matrix\n" : "", "  ",
      hierarchy[0].transfer.measurement && builder.keeps_nodes() ? "the levels keep some of the nodes, at radius 1; "
                                                                 : "",
      "near-null vectors: ", hierarchy.smooth_vectors(), "; kernels: ", name_of(active_isa()),
      "; matrices of the cycle in ", multigrid.has_single_precision_matrices() ? "single" : "double", " precision\n");
}

std::string describe_needs(const PcState& state) {
  const Needs needs = state.needs();
  return text(
      needs.all_levels ? "  for the paper's variants: all levels down to the coarse size, and the plain cycle\n" : "",
      needs.measurements ? "  for the wavelet functions: the measurements and operators are kept\n" : "");
}

}  // namespace

void view(const PcState& state, PetscViewer viewer) {
  const TransformOptions& transform = state.settings().transform;
  const DepthOptions& depth = state.settings().depth;
  const CycleOptions& cycle = state.builder() != nullptr ? state.builder()->cycle() : state.settings().cycle;
  const SmoothingSteps steps = cycle.steps.value_or(kUsualSteps);
  const Hints& hints = state.settings().hints;
  std::istringstream lines(text(
      "  ", cycle.corrections == 2 ? "W" : "V", "(", steps[0], ",", steps[1], ") cycle, smoother ",
      kSmootherNames[static_cast<int>(cycle.smoother)], cycle.steps ? "" : ", other numbers of steps where they pay",
      "\n  ", hints.partitions.empty() ? kCellSources[hints.cells] : "user's", " cells, measurement ",
      kMeasurements[static_cast<int>(transform.measurement)], ", ",
      transform.exact ? "exact" : text(transform.cholesky ? "incomplete Cholesky, " : "", "radius ", transform.radius),
      ", coarse size ", depth.coarse_size ? text(*depth.coarse_size) : "automatic",
      transform.reuse == Reuse::kCells ? ", reusing cells and patterns\n" : "\n", describe_needs(state),
      state.failure() ? text("  the set-up failed. ", state.failure()->what(), "\n") : "",
      state.builder() != nullptr ? describe_levels(*state.builder()) : ""));
  for (std::string line; std::getline(lines, line);) check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
}

}  // namespace gamblet
