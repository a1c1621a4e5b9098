#include "transform/unknowns.hpp"

#include "transform/conforming.hpp"
#include "transform/kept_nodes.hpp"
#include "transform/smooth_vector.hpp"

namespace gamblet {
namespace {

// Of the rows. More are a stiff material rather than a surface.
constexpr double kMostTied = 0.1;

template <class T>
Array<T> fetch(const Array<T>& owned, const Halo& halo) {
  Array<T> copies(halo.copies());
  halo.fetch(owned.data(), copies.data());
  return copies;
}

Unknowns unknowns_of(const Nodes& nodes) {
  const int rows = size_of(nodes.opens);
  Unknowns unknowns{Dense(rows, nodes.size), nodes.opens, {}, {}, true, nodes.component, true,
                    PlainLevel::kNone,       nodes.order};
  for (int i = 0; i < rows; ++i) unknowns.smooth(i, nodes.component[i]) = 1;
  return unknowns;
}

}  // namespace

Unknowns uniform_unknowns(int rows, int node_size) {
  Unknowns unknowns{Dense(rows, node_size), Array<int>(rows, 0)};
  for (int i = 0; i < rows; i += node_size) {
    unknowns.opens_node[i] = 1;
    for (int c = 0; c < node_size; ++c) unknowns.smooth(i + c, c) = 1;
  }
  return unknowns;
}

Unknowns unknowns_with_phases(int rows) {
  Unknowns unknowns = uniform_unknowns(rows, 1);
  unknowns.plain = PlainLevel::kFinest;
  unknowns.has_phases = true;
  return unknowns;
}

Unknowns given_unknowns(const Matrix& a, const Given& given) {
  Unknowns unknowns = uniform_unknowns(a.owned(), given.node_size);
  unknowns.partitions = given.partitions;
  if (!given.partitions.empty()) unknowns.volume.assign(a.owned(), 1.0);
  if (given.smooth.columns() > 0) unknowns.smooth = given.smooth;
  if (given.smooth.columns() > 0 || !given.partitions.empty()) return unknowns;
  const bool is_constant = constant_is_smooth(a);
  if (given.node_size > 1 && is_constant && !components_are_smooth(a, given.node_size))
    return uniform_unknowns(a.owned(), 1);
  unknowns.smooth_is_unknown = given.node_size == 1 && !is_constant;
  if (std::optional<Dense> v = unknowns.smooth_is_unknown ? null_vector_of_equal_weights(a) : std::nullopt) {
    unknowns.smooth = std::move(*v);
    unknowns.smooth_is_unknown = false;
  }
  return unknowns;
}

// Where most of each block is empty, as in a lattice of beams, the unknowns do better on their own.
Unknowns find_unknowns(Matrix& a, const Given& given) {
  const bool looks_hard = positive_share(a) > kPositiveShareOfSystems;
  const bool has_full_blocks = given.node_size > 1 && are_blocks_full(a, given.node_size);
  std::optional<Nodes> nodes;
  if (looks_hard || has_full_blocks)
    nodes = find_nodes(a, has_full_blocks && given.node_size <= kLargestNode ? given.node_size : 1);
  Unknowns unknowns;
  if (nodes) {
    unknowns = unknowns_of(*nodes);
    const std::int64_t tied = count_rows(a.comm(), tied_rows(a.comm(), real_diagonal(a.local)));
    unknowns.has_ties = tied > 0 && static_cast<double>(tied) < kMostTied * static_cast<double>(a.rows.total());
    if (!nodes->order) fill_nodes(a.local, unknowns);
  } else {
    unknowns = given_unknowns(a, given.node_size == 1 || has_full_blocks ? given : Given{});
    if (looks_hard) unknowns.joint_start = find_joints(a);
    if (looks_hard && given.smooth.columns() == 0 && unknowns.smooth.columns() == 1)
      unknowns.coincident = find_coincident_unknowns(a);
  }
  unknowns.looks_hard = looks_hard || nodes;
  if (!unknowns.looks_hard) unknowns.plain = PlainLevel::kFinest;
  return unknowns;
}

void use_cells(Unknowns& unknowns, const Given& given) {
  if (std::exchange(unknowns.keeps_nodes, false) && given.smooth.columns() > 0) unknowns.smooth = given.smooth;
}

void fill_nodes(Csr& a, const Unknowns& unknowns) {
  if (std::optional<Csr> filled = with_filled_nodes(a, node_starts(unknowns.opens_node))) a = std::move(*filled);
}

Unknowns fetch(const Unknowns& unknowns, const Halo& halo) {
  Unknowns copies{Dense(halo.copies(), unknowns.smooth.columns()),
                  fetch(unknowns.opens_node, halo),
                  {},
                  unknowns.partitions.empty() ? Array<double>() : fetch(unknowns.volume, halo),
                  unknowns.keeps_nodes,
                  unknowns.keeps_nodes ? fetch(unknowns.component, halo) : Array<int>(),
                  unknowns.may_be_quadratic,
                  unknowns.plain};
  copies.has_ties = unknowns.has_ties;
  copies.has_phases = unknowns.has_phases;
  halo.fetch(unknowns.smooth.row(0), copies.smooth.row(0), copies.smooth.columns());
  for (const Labels& labels : unknowns.partitions) copies.partitions.push_back(fetch(labels, halo));
  return copies;
}

}  // namespace gamblet
