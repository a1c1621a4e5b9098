// A distributed sparse matrix.
#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "kernels/csr.hpp"
#include "kernels/dense.hpp"
#include "kernels/panel.hpp"
#include "parallel/halo.hpp"

namespace gamblet {

// A rank's numbering of the columns that it refers to: those it owns, then its ghosts.
class Columns {
 public:
  Columns() = default;
  explicit Columns(Layout layout) : layout_(std::move(layout)) {}

  const Layout& layout() const { return layout_; }
  int owned() const { return layout_.owned(); }
  int count() const { return owned() + size_of(ghosts_); }
  PetscInt global(int local) const { return local < owned() ? layout_.first() + local : ghosts_[local - owned()]; }

  // Makes the column a ghost if it is new.
  int local(PetscInt global) {
    if (layout_.owns(global)) return static_cast<int>(global - layout_.first());
    const auto [place, is_new] = numbers_.try_emplace(global, count());
    if (is_new) ghosts_.push_back(global);
    return place->second;
  }

  // A numbering to add ghosts to. Ordinary copies share one halo, and must get no more ghosts.
  Columns extensible() const {
    Columns copy = *this;
    copy.halo_ = std::make_shared<std::unique_ptr<Halo>>();
    return copy;
  }

  // Collective on its first use.
  const Halo& halo() const {
    if (!*halo_) *halo_ = std::make_unique<Halo>(layout_, ghosts_);
    return **halo_;
  }

 private:
  Layout layout_;
  std::vector<PetscInt> ghosts_;
  std::unordered_map<PetscInt, int> numbers_;
  std::shared_ptr<std::unique_ptr<Halo>> halo_ = std::make_shared<std::unique_ptr<Halo>>();
};

struct Matrix {
  Layout rows;
  Columns columns;
  Csr local;

  MPI_Comm comm() const { return rows.comm(); }
  int owned() const { return rows.owned(); }
  const Halo& halo() const { return columns.halo(); }
};

using SharedMatrix = std::shared_ptr<const Matrix>;

inline SharedMatrix share(Matrix matrix) {
  matrix.local.finish();
  return std::make_shared<Matrix>(std::move(matrix));  // not constant itself, since a MatrixView swaps its arrays
}

// The matrix whose row i is unit vector picks[i], or zero where that is negative.
Matrix selection(const Layout& rows, const Layout& columns, const std::vector<PetscInt>& picks);

// The identity, with its rows and its columns under two layouts of the same indices.
Matrix identity(const Layout& rows, const Layout& columns);

Matrix diagonal_matrix(const Layout& layout, const Array<double>& diagonal);

Matrix without_zeros(const Matrix& a);

// Numbers the columns by another layout of the same indices, and forgets ghosts that no entry refers to.
void renumber_columns(Matrix& a, const Layout& layout);

// The rest is collective.

std::int64_t total_entries(const Matrix& a);
bool has_same_pattern(const Matrix& a, const Matrix& b);
// A hash of this rank's entries and their places. It is not collective.
std::uint64_t checksum(const Matrix& a);

// y = a x for row-interleaved vectors, where x has room for a's ghosts.
void apply(const Matrix& a, Scalar* x, int width, Scalar* y);
Dense apply(const Matrix& a, const Dense& x);

// x^H y, for vectors whose rows are distributed.
double real_dot(MPI_Comm comm, const Scalar* x, const Scalar* y, std::ptrdiff_t size);
Dense inner_products(MPI_Comm comm, const Dense& x, const Dense& y);
// Those of rank 0, so that every rank takes the same decisions.
Eigenpairs agreed_eigenpairs(MPI_Comm comm, const Dense& a);

}  // namespace gamblet
