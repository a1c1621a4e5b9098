#include "transform/coarsen.hpp"

#include "parallel/log.hpp"
#include "parallel/products.hpp"
#include "transform/cholesky.hpp"
#include "transform/clusters.hpp"
#include "transform/conforming.hpp"
#include "transform/exact.hpp"
#include "transform/kept_nodes.hpp"
#include "transform/patches.hpp"
#include "transform/phases.hpp"

namespace gamblet {
namespace {

// A level with more than this share of the unknowns of the one above is not worth its cost.
constexpr double kStalled = 0.85;
// Below this many unknowns on a rank, messages cost more than the work, and cells are hemmed in by rank boundaries.
constexpr PetscInt kFewestPerRank = 500;

struct Measured {
  Couplings couplings;
  Cells cells;
  Measurement measurement;
};

Measured measure(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns, MeasurementKind kind) {
  const Timed timed(Event::kCells);
  const bool prescribed = !unknowns.partitions.empty();
  if (kind == MeasurementKind::kAutomatic)
    kind = prescribed || unknowns.smooth.columns() > 1 ? MeasurementKind::kAverage : MeasurementKind::kPoint;
  Couplings couplings = find_couplings(a, diagonal, unknowns);
  Cells cells =
      prescribed ? labelled_cells(a, couplings.node_start, unknowns.partitions.front()) : algebraic_cells(couplings);
  Measurement measurement =
      kind == MeasurementKind::kPoint
          ? point_measurement(a.rows, couplings, cells, unknowns.smooth, diagonal)
          : average_measurement(a.rows, couplings, cells, unknowns.smooth, prescribed ? unknowns.volume : diagonal);
  return {std::move(couplings), std::move(cells), std::move(measurement)};
}

Unknowns next_unknowns(const Measurement& measurement, const Unknowns& fine, const Layout& layout) {
  Unknowns coarse = coarse_unknowns(measurement, fine);
  if (layout == measurement.coarse) return coarse;
  return fetch(coarse, Halo(measurement.coarse, layout.indices()));
}

// Puts the coarse level on as few ranks as it deserves, and forms its operator unless that is given.
Coarsening complete(const Matrix& a, const Unknowns& unknowns, std::shared_ptr<const Measurement> measurement,
                    Matrix interpolation, std::optional<Matrix> coarse_operator) {
  const Layout& measured = measurement->coarse;
  const Layout layout = coarse_operator ? coarse_operator->rows : measured.merged(kFewestPerRank);
  Unknowns coarse = next_unknowns(*measurement, unknowns, layout);
  if (!(layout == interpolation.columns.layout())) renumber_columns(interpolation, layout);
  if (!coarse_operator) coarse_operator = galerkin(a, interpolation);
  return {{share(std::move(interpolation)), std::move(measurement)}, std::move(*coarse_operator), std::move(coarse)};
}

// The gamblets are found for `plain`, which is the matrix itself unless that has phases.
Coarsening localize(const Matrix& a, const Matrix& plain, const Array<double>& diagonal, const Unknowns& unknowns,
                    const TransformOptions& options, std::shared_ptr<const Measurement> measurement,
                    LocalizedGamblets gamblets) {
  {
    const Timed timed(Event::kGamblets);
    minimize_energy(plain, diagonal, unknowns.smooth, *measurement, options.radius, gamblets);
  }
  if (unknowns.has_phases) carry_phases(a, plain, *measurement, gamblets.interpolation);
  auto weights = std::make_shared<const Array<float>>(std::move(gamblets.weights));
  if (options.reuse != Reuse::kCells) weights.reset();
  Coarsening coarsening =
      complete(a, unknowns, std::move(measurement), std::move(gamblets.interpolation), std::nullopt);
  coarsening.transfer.weights = std::move(weights);
  return coarsening;
}

bool gains_enough(const Measurement& measurement) {
  const auto size = static_cast<double>(measurement.coarse.total());
  return size > 0 && size <= kStalled * static_cast<double>(measurement.fine.total());
}

std::optional<Coarsening> coarsen_by_keeping(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns) {
  KeptNodes kept = [&] {
    const Timed timed(Event::kCells);
    return unknowns.coincident ? conforming_space(a, diagonal, unknowns) : keep_nodes(a, diagonal, unknowns);
  }();
  if (!gains_enough(kept.measurement)) return std::nullopt;
  return complete(a, unknowns, std::make_shared<const Measurement>(std::move(kept.measurement)),
                  std::move(kept.interpolation), std::nullopt);
}

// For unknowns whose cells each lie on one rank.
std::optional<Coarsening> coarsen_locally(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                          const TransformOptions& options) {
  if (unknowns.keeps_nodes) return coarsen_by_keeping(a, diagonal, unknowns);
  const Matrix magnitudes = unknowns.has_phases ? without_phases(a) : Matrix{};
  const Matrix& plain = unknowns.has_phases ? magnitudes : a;
  Measured measured = measure(plain, diagonal, unknowns, options.measurement);
  auto measurement = std::make_shared<const Measurement>(std::move(measured.measurement));
  if (!gains_enough(*measurement)) return std::nullopt;
  if (options.exact) {
    ExactGamblets exact = exact_gamblets(a, *measurement);
    return complete(a, unknowns, measurement, std::move(exact.interpolation), std::move(exact.coarse_operator));
  }
  if (options.cholesky) {
    CholeskyGamblets factored =
        cholesky_gamblets(a, unknowns.neighbours ? *unknowns.neighbours : a, *measurement, options.radius);
    Coarsening coarsening =
        complete(a, unknowns, measurement, std::move(factored.interpolation), std::move(factored.coarse_operator));
    coarsening.coarse_unknowns.neighbours = share(std::move(factored.coarse_neighbours));
    coarsening.transfer.shift = factored.shift;
    return coarsening;
  }
  LocalizedGamblets guess = [&] {
    const Timed timed(Event::kGamblets);
    const Measured spent = std::move(measured);
    const Reach reach{options.radius, are_short_patches_enough(plain, diagonal, unknowns)};
    return guess_gamblets(find_patches(spent.couplings, spent.cells, *measurement, reach), *measurement);
  }();
  return localize(a, plain, diagonal, unknowns, options, measurement, std::move(guess));
}

// First lets each rank take the given unknowns.
std::optional<Coarsening> coarsen_permuted(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                           const TransformOptions& options, const std::vector<PetscInt>& taken) {
  const Halo move(a.rows, taken);
  Array<double> moved_diagonal(taken.size());
  move.fetch(diagonal.data(), moved_diagonal.data());
  const SharedMatrix permutation = share(adjoint(selection(Layout(a.comm(), size_of(taken)), a.rows, taken)));
  auto coarsening = coarsen_locally(galerkin(a, *permutation), moved_diagonal, fetch(unknowns, move), options);
  if (coarsening) {
    Transfer& transfer = coarsening->transfer;
    transfer.interpolation = share(multiply(*permutation, *transfer.interpolation));
    transfer.permutation = permutation;
    transfer.weights = nullptr;
  }
  return coarsening;
}

}  // namespace

std::optional<Coarsening> coarsen(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                  const TransformOptions& options) {
  if (!unknowns.partitions.empty()) {
    auto coarsening = a.rows.busy_ranks() > 1 ? coarsen_permuted(a, diagonal, unknowns, options,
                                                                 unknowns_by_label(a.rows, unknowns.partitions.front()))
                                              : coarsen_locally(a, diagonal, unknowns, options);
    if (coarsening) return coarsening;
    // A partition that joins too few unknowns is passed over.
    Unknowns rest = unknowns;
    rest.partitions.erase(rest.partitions.begin());
    return coarsen(a, diagonal, rest, options);
  }
  if (auto merged = unknowns.coincident ? coarsen_by_keeping(a, diagonal, unknowns) : std::nullopt) return merged;
  if (unknowns.by_nodes) return coarsen_permuted(a, diagonal, unknowns, options, *unknowns.by_nodes);
  const std::optional<Labels> clusters = clusters_if_scattered(a, diagonal, unknowns);
  return clusters ? coarsen_permuted(a, diagonal, unknowns, options, unknowns_by_label(a.rows, *clusters))
                  : coarsen_locally(a, diagonal, unknowns, options);
}

// Gamblets depend only on the rows divided by their diagonals.
bool still_fits(const Transfer& earlier, const Matrix& a) {
  constexpr double kMostChange = 0.25;
  const Matrix& other = *earlier.made_for;
  if (!has_same_pattern(a, other)) return false;
  const Array<double> diagonal = real_diagonal(a.local);
  const Array<double> other_diagonal = real_diagonal(other.local);
  bool changed = false;
  for (int i = 0; i < a.owned() && !changed; ++i) {
    const double factor = diagonal[i] > 0 ? other_diagonal[i] / diagonal[i] : 0.0;
    double change = 0;
    double size = 0;
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) {
      change += std::abs(factor * a.local.value[p] - other.local.value[p]);
      size += std::abs(other.local.value[p]);
    }
    changed = !(change <= kMostChange * size / 2);
  }
  return !on_any_rank(a.comm(), changed);
}

std::optional<Coarsening> coarsen_again(const Matrix& a, const Array<double>& diagonal, const Unknowns& unknowns,
                                        const TransformOptions& options, const Transfer& earlier) {
  const bool fits = still_fits(earlier, a);
  if (!fits && (options.reuse != Reuse::kCells || unknowns.has_phases)) return std::nullopt;
  if (fits || !earlier.weights)
    return Coarsening{earlier, galerkin(a, *earlier.interpolation),
                      next_unknowns(*earlier.measurement, unknowns, earlier.interpolation->columns.layout())};
  LocalizedGamblets gamblets{*earlier.interpolation, *earlier.weights};
  if (!(gamblets.interpolation.columns.layout() == earlier.measurement->coarse))
    renumber_columns(gamblets.interpolation, earlier.measurement->coarse);
  return localize(a, a, diagonal, unknowns, options, earlier.measurement, std::move(gamblets));
}

}  // namespace gamblet
