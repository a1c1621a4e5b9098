#include "parallel/cholmod.hpp"

#include <cmath>

#include "kernels/isa.hpp"
#include "kernels/tall.hpp"

#if defined(PETSC_HAVE_SUITESPARSE)
#include <cholmod.h>
#endif

namespace gamblet {

#if defined(PETSC_HAVE_SUITESPARSE)
namespace {

using Long = SuiteSparse_long;

// The upper triangle by columns, which is the conjugate of the lower one by rows.
class CholmodMatrix {
 public:
  // It has a whole diagonal, or with no scale just the pattern.
  CholmodMatrix(const Csr& a, const Array<double>& scale, const Array<double>& diagonal) : start_(1, 0) {
    row_.reserve(a.entries() / 2 + a.rows());
    value_.reserve(scale.empty() ? 0 : row_.capacity());
    for (int i = 0; i < a.rows(); ++i) {
      for (int p = a.start[i]; p < a.start[i + 1]; ++p) {
        if (a.column[p] >= i) continue;
        row_.push_back(a.column[p]);
        if (!scale.empty()) value_.push_back(conjugate(a.value[p]) * scale[i] * scale[a.column[p]]);
      }
      row_.push_back(i);
      if (!scale.empty()) value_.push_back(diagonal[i] * scale[i] * scale[i]);
      start_.push_back(static_cast<Long>(row_.size()));
    }
    header_.nrow = header_.ncol = a.rows();
    header_.nzmax = row_.size();
    header_.p = start_.data();
    header_.i = row_.data();
    header_.x = value_.data();
    header_.stype = 1;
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

  void analyse(CholmodMatrix& a, std::vector<Long> order) {
    free_spare_arrays();
    factor = cholmod_l_analyze_p(a.header(), order.empty() ? nullptr : order.data(), nullptr, 0, &common);
    if (factor == nullptr) throw std::bad_alloc();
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

}  // namespace

std::vector<int> dissect(const Csr& graph) {
  CholmodMatrix pattern(graph, {}, {});
  Cholmod cholmod;
  cholmod.common.supernodal = CHOLMOD_SIMPLICIAL;
  cholmod.order_by(CHOLMOD_METIS);
  cholmod.analyse(pattern, {});
  return copy_of_indices<std::vector<int>>(cholmod.factor->Perm, graph.rows());
}

CholmodFactor::CholmodFactor(const Csr& a, const Array<double>& lift, const std::vector<PetscInt>& order)
    : scale_(a.rows()) {
  Array<double> diagonal = real_diagonal(a);
  for (int i = 0; i < a.rows(); ++i) scale_[i] = (diagonal[i] += lift[i]) > 0 ? 1 / std::sqrt(diagonal[i]) : 1.0;
  CholmodMatrix matrix(a, scale_, diagonal);
  const auto cholmod = std::make_shared<Cholmod>();
  cholmod->common.supernodal = CHOLMOD_SUPERNODAL;
  if (!order.empty()) cholmod->order_by(CHOLMOD_GIVEN);
  cholmod->analyse(matrix, {order.begin(), order.end()});
  cholmod_l_factorize(matrix.header(), cholmod->factor, &cholmod->common);
  if (cholmod->common.status < CHOLMOD_OK) throw std::bad_alloc();
  const cholmod_factor& factor = *cholmod->factor;
  if (factor.minor < factor.n) return;
  cholmod_l_free_work(&cholmod->common);
  pattern_ = {copy_of_indices<Array<int>>(factor.super, factor.nsuper + 1),
              copy_of_indices<Array<std::int64_t>>(factor.pi, factor.nsuper + 1),
              copy_of_indices<Array<std::int64_t>>(factor.px, factor.nsuper + 1),
              copy_of_indices<Array<int>>(factor.s, factor.ssize)};
  for (int& row : pattern_.row) row = static_cast<int>(static_cast<const Long*>(factor.Perm)[row]);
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

void CholmodFactor::round_to_single(int null_pivots) {
  constexpr std::size_t kEntriesAtOnce = std::size_t{1} << 19;
  const FlushSubnormals flush;
  rounded_.resize(pattern_.entry_start.back());
  for (std::size_t first = 0; first < rounded_.size(); first += kEntriesAtOnce) {
    const std::size_t count = std::min(kEntriesAtOnce, rounded_.size() - first);
    Scalar* some = entries_.get() + first;
    std::transform(some, some + count, &rounded_[first], [](Scalar x) { return Single(x); });
    if (null_pivots == 0) release_pages(some, count * sizeof(Scalar));
  }
  std::vector<Single*> pivots;
  for (int node = 0; node + 1 < size_of(pattern_.column_start) && null_pivots > 0; ++node) {
    const std::int64_t rows = pattern_.row_start[node + 1] - pattern_.row_start[node];
    for (int j = 0; j < pattern_.column_start[node + 1] - pattern_.column_start[node]; ++j)
      pivots.push_back(&rounded_[pattern_.entry_start[node] + j * (rows + 1)]);
  }
  std::partial_sort(pivots.begin(), pivots.begin() + null_pivots, pivots.end(),
                    [](const Single* x, const Single* y) { return std::real(*x) < std::real(*y); });
  for (int k = 0; k < null_pivots; ++k) *pivots[k] = 1;
}

void CholmodFactor::keep(bool rounded) {
  if (rounded) return entries_.reset();
  rounded_ = {};
  rounded_.shrink_to_fit();
}

void CholmodFactor::solve_panel(Dense& x) const {
  const FlushSubnormals flush;
  const auto solve_in = [&](const auto* entries, auto* work) {
    scale_rows(x.rows(), x.columns(), 1.0, scale_.data(), x.row(0), work);
    solve_with_factor(pattern_, entries, x.columns(), work);
    scale_rows(x.rows(), x.columns(), 1.0, scale_.data(), work, x.row(0));
  };
  if (rounded_.empty()) return solve_in(entries_.get(), x.row(0));
  rounded_work_.reshape(x.rows(), x.columns());
  solve_in(rounded_.data(), rounded_work_.row(0));
}

void CholmodFactor::solve(Dense& x) const {
  if (x.columns() == panel_width(x.columns())) return solve_panel(x);
  for_chunks(x.columns(), kWidestPanel, [&](Rows columns) {
    Dense panel(x.rows(), panel_width(columns.size()));
    panel.place(0, 0, x.part(0, columns.begin, x.rows(), columns.size()));
    solve_panel(panel);
    x.place(0, columns.begin, panel.part(0, 0, x.rows(), columns.size()));
  });
}

}  // namespace gamblet
