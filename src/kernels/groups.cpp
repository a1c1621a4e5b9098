#include "kernels/groups.hpp"

namespace gamblet {

// A run of like rows is cut into threes before the boundaries cut those, so that nodes stay together where they can.
Heights find_groups(const Csr& a) {
  const auto is_like_next = [&](int i) {
    const int* columns = a.column.data();
    return a.length(i) == a.length(i + 1) &&
           std::equal(columns + a.start[i], columns + a.start[i + 1], columns + a.start[i + 1]);
  };
  const Array<int> sample = sample_of(std::max(a.rows() - 1, 0));
  if (10 * std::count_if(sample.begin(), sample.end(), is_like_next) < size_of(sample)) return {};
  Heights heights(a.rows());
  std::int64_t shared = 0;
  for (int first = 0, end = 0; first < a.rows(); first = end) {
    for (end = first + 1; end < a.rows() && end - first < kTallestGroup && is_like_next(end - 1);) ++end;
    for (int i = first; i < end; ++i)
      heights[i] = static_cast<std::uint8_t>(std::min(end, (i / kGroupBoundary + 1) * kGroupBoundary) - i);
    shared += a.start[end] - a.start[first + 1];
  }
  return 4 * shared > a.entries() ? heights : Heights();
}

}  // namespace gamblet
