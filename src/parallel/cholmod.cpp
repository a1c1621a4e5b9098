#include "parallel/cholmod.hpp"

#include <cmath>
#include <numeric>

#include "kernels/isa.hpp"
#include "kernels/tall.hpp"

#if defined(PETSC_HAVE_SUITESPARSE)
#include <cholmod.h>
#endif

namespace gamblet {

#if defined(PETSC_HAVE_SUITESPARSE)
namespace {

using Long = SuiteSparse_long;

// The lower triangle by columns, which is the conjugate of the upper one by rows. In that form and in the order of the
// elimination, CHOLMOD needs no copy of the entries.
class CholmodMatrix {
 public:
  // It has a whole diagonal, or with no scale just the pattern.
  CholmodMatrix(const Csr& a, const Array<int>& order, const Array<double>& scale, const Array<double>& diagonal)
      : start_(1, 0) {
    Array<int> place(a.rows());
    for (int k = 0; k < a.rows(); ++k) place[order[k]] = k;
    row_.reserve(a.entries() / 2 + a.rows());
    value_.reserve(scale.empty() ? 0 : row_.capacity());
    for (const int i : order) {
      row_.push_back(place[i]);
      if (!scale.empty()) value_.push_back(diagonal[i] * scale[i] * scale[i]);
      for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
        if (place[a.column[p]] <= place[i]) continue;
        row_.push_back(place[a.column[p]]);
        if (!scale.empty()) value_.push_back(conjugate(a.value[p]) * scale[i] * scale[a.column[p]]);
      }
      start_.push_back(static_cast<Long>(row_.size()));
    }
    header_.nrow = header_.ncol = a.rows();
    header_.nzmax = row_.size();
    header_.p = start_.data();
    header_.i = row_.data();
    header_.x = value_.data();
    header_.stype = -1;
    header_.itype = CHOLMOD_LONG;
    header_.xtype = scale.empty() ? CHOLMOD_PATTERN : (kComplex ? CHOLMOD_COMPLEX : CHOLMOD_REAL);
    header_.dtype = CHOLMOD_DOUBLE;
    header_.packed = 1;
  }

  cholmod_sparse* header() { return &header_; }

 private:
  Array<Long> start_;
  Array<Long> row_;
  Array<Scalar> value_;
  cholmod_sparse header_{};
};

struct Cholmod {
  Cholmod() {
    cholmod_l_start(&common);
    common.print = 0;
    common.useGPU = 0;
    common.quick_return_if_not_posdef = 1;
  }
  ~Cholmod() {
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  void analyse(CholmodMatrix& a) {
    free_spare_arrays();
    factor = cholmod_l_analyze(a.header(), &common);
    if (factor == nullptr) throw std::bad_alloc();
  }
  void factorize(CholmodMatrix& a) {
    if (factor->is_super != 0 && cholmod_l_change_factor(a.header()->xtype, 1, 1, 1, 1, factor, &common) != 0)
      advise_huge_pages(factor->x, factor->xsize * sizeof(Scalar));
    if (common.status >= CHOLMOD_OK) cholmod_l_factorize(a.header(), factor, &common);
    if (common.status < CHOLMOD_OK) throw std::bad_alloc();
    cholmod_l_free_work(&common);
  }
  void order_by(int method) {
    common.nmethods = 1;
    common.method[0].ordering = method;
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
};

template <class Numbers>
Numbers copy_of_indices(const void* indices, std::size_t count) {
  return {static_cast<const Long*>(indices), static_cast<const Long*>(indices) + count};
}

Array<int> counting_to(std::size_t end) {
  Array<int> numbers(end);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

// A packed simplicial factor has a supernode for each column.
Supernodes supernodes_of(const cholmod_factor& factor) {
  if (factor.is_super == 0) {
    const auto starts = copy_of_indices<Array<std::int64_t>>(factor.p, factor.n + 1);
    return {counting_to(factor.n + 1), starts, starts, copy_of_indices<Array<int>>(factor.i, starts.back())};
  }
  return {copy_of_indices<Array<int>>(factor.super, factor.nsuper + 1),
          copy_of_indices<Array<std::int64_t>>(factor.pi, factor.nsuper + 1),
          copy_of_indices<Array<std::int64_t>>(factor.px, factor.nsuper + 1),
          copy_of_indices<Array<int>>(factor.s, factor.ssize)};
}

}  // namespace

std::vector<int> dissect(const Csr& graph) {
  CholmodMatrix pattern(graph, counting_to(graph.rows()), {}, {});
  Cholmod cholmod;
  cholmod.common.supernodal = CHOLMOD_SIMPLICIAL;
  cholmod.order_by(CHOLMOD_METIS);
  cholmod.analyse(pattern);
  return copy_of_indices<std::vector<int>>(cholmod.factor->Perm, graph.rows());
}

CholmodFactor::CholmodFactor(const Csr& a, const Array<double>& lift, const std::vector<PetscInt>& given_order)
    : scale_(a.rows()) {
  Array<double> diagonal = real_diagonal(a);
  for (int i = 0; i < a.rows(); ++i) scale_[i] = (diagonal[i] += lift[i]) > 0 ? 1 / std::sqrt(diagonal[i]) : 1.0;
  const Array<int> order =
      given_order.empty() ? counting_to(a.rows()) : Array<int>(given_order.begin(), given_order.end());
  CholmodMatrix matrix(a, order, scale_, diagonal);
  const auto cholmod = std::make_shared<Cholmod>();
  cholmod_common& common = cholmod->common;
  common.final_asis = 0;
  common.final_ll = 1;
  common.grow2 = 0;
  common.postorder = given_order.empty() ? 1 : 0;
  if (!given_order.empty()) cholmod->order_by(CHOLMOD_NATURAL);
  cholmod->analyse(matrix);
  cholmod->factorize(matrix);
  const cholmod_factor& factor = *cholmod->factor;
  if (factor.minor < factor.n) return;
  pattern_ = supernodes_of(factor);
  for (int& row : pattern_.row) row = order[static_cast<const Long*>(factor.Perm)[row]];
  entries_ = {cholmod, static_cast<Scalar*>(factor.x)};
}
#else
std::vector<int> dissect(const Csr& /*graph*/) {
  throw std::logic_error("this PETSc has no CHOLMOD");
}

CholmodFactor::CholmodFactor(const Csr& /*a*/, const Array<double>& /*lift*/, const std::vector<PetscInt>& /*order*/) {
  throw std::logic_error("this PETSc has no CHOLMOD");
}
#endif

void CholmodFactor::attach_springs(int count) {
  std::vector<Scalar*> pivots;
  for (int node = 0; node + 1 < size_of(pattern_.column_start); ++node) {
    const std::int64_t rows = pattern_.row_start[node + 1] - pattern_.row_start[node];
    for (int j = 0; j < pattern_.column_start[node + 1] - pattern_.column_start[node]; ++j)
      pivots.push_back(entries_.get() + pattern_.entry_start[node] + j * (rows + 1));
  }
  std::partial_sort(pivots.begin(), pivots.begin() + count, pivots.end(),
                    [](const Scalar* x, const Scalar* y) { return std::real(*x) < std::real(*y); });
  for (int k = 0; k < count; ++k) replaced_pivots_.emplace_back(pivots[k], std::exchange(*pivots[k], 1));
}

void CholmodFactor::detach_springs() {
  for (const auto& [place, pivot] : std::exchange(replaced_pivots_, {})) *place = pivot;
}

void CholmodFactor::round_to_single() {
  constexpr std::size_t kEntriesAtOnce = 1024;
  const FlushSubnormals flush;
  const auto all = static_cast<std::size_t>(pattern_.entry_start.back());
  auto* bytes = reinterpret_cast<char*>(entries_.get());
  for (std::size_t first = 0; first < all; first += kEntriesAtOnce) {
    Single rounded[kEntriesAtOnce];
    const std::size_t count = std::min(kEntriesAtOnce, all - first);
    std::transform(entries_.get() + first, entries_.get() + first + count, rounded, [](Scalar x) { return Single(x); });
    std::memcpy(bytes + first * sizeof(Single), rounded, count * sizeof(Single));
  }
  release_pages(bytes + all * sizeof(Single), all * sizeof(Single));
  is_rounded_ = true;
}

void CholmodFactor::solve(Triangles triangles, int width, Scalar* x) const {
  const FlushSubnormals flush;
  const int rows = size_of(scale_);
  if (is_rounded_) {
    rounded_work_.reshape(rows, width);
    scale_rows(rows, width, 1.0, scale_.data(), x, rounded_work_.row(0));
    solve_with_factor(pattern_, reinterpret_cast<const Single*>(entries_.get()), Triangles::kBoth, width,
                      rounded_work_.row(0));
    return scale_rows(rows, width, 1.0, scale_.data(), rounded_work_.row(0), x);
  }
  if (triangles != Triangles::kUpper) scale_rows(rows, width, 1.0, scale_.data(), x, x);
  solve_with_factor(pattern_, static_cast<const Scalar*>(entries_.get()), triangles, width, x);
  if (triangles != Triangles::kLower) scale_rows(rows, width, 1.0, scale_.data(), x, x);
}

// Two columns are not worth a panel.
void CholmodFactor::solve(Dense& x) const {
  if (x.columns() == panel_width(x.columns())) return solve(Triangles::kBoth, x.columns(), x.row(0));
  for_chunks(x.columns(), x.columns() == 2 ? 1 : kWidestPanel, [&](Rows columns) {
    Dense panel(x.rows(), panel_width(columns.size()));
    panel.place(0, 0, x.part(0, columns.begin, x.rows(), columns.size()));
    solve(panel);
    x.place(0, columns.begin, panel.part(0, 0, x.rows(), columns.size()));
  });
}

}  // namespace gamblet
