#include "transform/unknowns.hpp"

namespace gamblet {
namespace {

template <class T>
Array<T> fetch(const Array<T>& owned, const Halo& halo) {
  Array<T> copies(halo.copies());
  halo.fetch(owned.data(), copies.data());
  return copies;
}

}  // namespace

Unknowns uniform_unknowns(int rows, int node_size) {
  Unknowns unknowns{Dense(rows, node_size), Array<int>(rows, 0), Array<double>(rows, 1.0), {}};
  for (int i = 0; i < rows; i += node_size) {
    unknowns.opens_node[i] = 1;
    for (int c = 0; c < node_size; ++c) unknowns.smooth(i + c, c) = 1;
  }
  return unknowns;
}

Array<int> node_starts(const Unknowns& unknowns) {
  Array<int> starts;
  starts.reserve(unknowns.rows() + 1);
  for (int i = 0; i < unknowns.rows(); ++i)
    if (unknowns.opens_node[i] != 0) starts.push_back(i);
  starts.push_back(unknowns.rows());
  return starts;
}

Unknowns fetch(const Unknowns& unknowns, const Halo& halo) {
  Unknowns copies{Dense(halo.copies(), unknowns.smooth.columns()),
                  fetch(unknowns.opens_node, halo),
                  fetch(unknowns.volume, halo),
                  {}};
  halo.fetch(unknowns.smooth.row(0), copies.smooth.row(0), copies.smooth.columns());
  for (const Labels& labels : unknowns.partitions) copies.partitions.push_back(fetch(labels, halo));
  return copies;
}

}  // namespace gamblet
