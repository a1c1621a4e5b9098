#include "parallel/products.hpp"

#include "kernels/products.hpp"
#include "parallel/log.hpp"

namespace gamblet {
namespace {

// Where a row's entries lie.
struct Span {
  int rank;
  int start;
  int length;
};

// Copies rows of `source`, which is numbered by `columns` on each rank. Others take `offered_rows` from this one.
GhostRows pull(const Csr& source, const Columns& columns, const std::vector<int>& offered_rows,
               const Array<Span>& spans) {
  GhostRows pulled{columns.extensible(), {}, nullptr};
  std::vector<PetscSFNode> places;
  for (const Span& span : spans) {
    for (int p = span.start; p < span.start + span.length; ++p) {
      places.emplace_back();
      places.back().rank = span.rank;
      places.back().index = p;
    }
    pulled.rows.start.push_back(size_of(places));
  }
  pulled.entries = std::make_unique<Halo>(columns.layout().comm(), source.entries(), std::move(places));

  Array<PetscInt> offered(source.entries());
  for (const int i : offered_rows)
    for (int p = source.start[i]; p < source.start[i + 1]; ++p) offered[p] = columns.global(source.column[p]);
  Array<PetscInt> global(pulled.rows.entries());
  pulled.entries->fetch(offered.data(), global.data());
  for (const PetscInt j : global) pulled.rows.column.push_back(pulled.columns.local(j));
  pulled.rows.value.resize(global.size());
  pulled.entries->fetch(source.value.data(), pulled.rows.value.data());
  return pulled;
}

// `partial` has a row for each of `rows`, ghosts too. Adds the ghost rows to those of their owners.
Matrix assemble(const Columns& rows, Csr partial, const Columns& columns) {
  const int owned = rows.owned();
  std::vector<int> ghost_rows(rows.count() - owned);
  std::iota(ghost_rows.begin(), ghost_rows.end(), owned);
  Array<Span> spans;
  for (const int i : ghost_rows) spans.push_back({rows.layout().rank(), partial.start[i], partial.length(i)});
  GhostRows arrived = pull(partial, columns, ghost_rows, rows.halo().collect(spans.data()));
  const std::vector<int>& targets = rows.halo().targets();

  partial.start.resize(owned + 1);
  partial.finish();
  Matrix result{rows.layout(), std::move(arrived.columns), {}};
  if (targets.empty()) {
    result.local = std::move(partial);
  } else {
    result.local.reserve(owned, partial.column.size() + arrived.rows.column.size());
    RowAccumulator row(result.columns.count());
    const StackedRows all{partial, arrived.rows};
    for (int i = 0, s = 0; i < owned; ++i) {
      row.add_row(all, i, 1.0);
      for (; s < size_of(targets) && targets[s] == i; ++s) row.add_row(all, owned + s, 1.0);
      row.append_to(result.local);
    }
  }
  renumber_columns(result, columns.layout());
  return result;
}

// Exact gamblets are full, and BLAS is then far faster than the sparse product.
bool is_nearly_full(const Matrix& a) {
  const double size = static_cast<double>(a.rows.total()) * static_cast<double>(a.columns.layout().total());
  return static_cast<double>(total_entries(a)) > 0.25 * size && size > 0;
}

}  // namespace

GhostRows fetch_rows(const Matrix& b, const Halo& halo) {
  Array<Span> offered(b.owned());
  for (const int i : halo.targets()) offered[i] = {b.rows.rank(), b.local.start[i], b.local.length(i)};
  Array<Span> spans(halo.copies());
  halo.fetch(offered.data(), spans.data());
  return pull(b.local, b.columns, halo.targets(), spans);
}

Matrix multiply(const Matrix& a, const Matrix& b) {
  GhostRows ghosts = fetch_rows(b, a.halo());
  const int columns = ghosts.columns.count();
  Matrix result{a.rows, std::move(ghosts.columns), {}};
  if (is_nearly_full(a)) {
    Dense rows(a.columns.count(), columns);
    rows.place(0, 0, to_dense(b.local, columns));
    rows.place(b.owned(), 0, to_dense(ghosts.rows, columns));
    result.local = to_sparse(product(to_dense(a.local, a.columns.count()), rows));
  } else {
    result.local = multiply(a.local, {b.local, ghosts.rows}, columns);
  }
  renumber_columns(result, b.columns.layout());
  return result;
}

Matrix adjoint(const Matrix& a) {
  return assemble(a.columns, adjoint(a.local, a.columns.count()), Columns(a.rows));
}

Matrix galerkin(const Matrix& a, const Matrix& p) {
  const Timed timed(Event::kGalerkin);
  if (is_nearly_full(p)) {
    const Matrix ap = multiply(a, p);
    const Dense product = adjoint_product(to_dense(p.local, p.columns.count()), to_dense(ap.local, ap.columns.count()));
    return assemble(p.columns, to_sparse(product), ap.columns);
  }
  const GhostRows ghosts = fetch_rows(p, a.halo());
  Csr partial = multiply(adjoint(p.local, p.columns.count()), a.local, {p.local, ghosts.rows}, ghosts.columns.count());
  return assemble(p.columns, std::move(partial), ghosts.columns);
}

Matrix add(const Matrix& a, double factor, const Matrix& b) {
  Matrix sum{a.rows, a.columns.extensible(), {}};
  std::vector<int> number(b.columns.count());
  for (int j = 0; j < size_of(number); ++j) number[j] = sum.columns.local(b.columns.global(j));
  sum.local.reserve(a.owned(), a.local.column.size() + b.local.column.size());
  RowAccumulator row(sum.columns.count());
  for (int i = 0; i < a.owned(); ++i) {
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p) row.add(a.local.column[p], a.local.value[p]);
    for (int p = b.local.start[i]; p < b.local.start[i + 1]; ++p)
      row.add(number[b.local.column[p]], factor * b.local.value[p]);
    row.append_to(sum.local);
  }
  return sum;
}

Matrix relocate_rows(const Matrix& a, const Layout& rows) {
  return rows == a.rows ? a : multiply(identity(rows, a.rows), a);
}

Matrix gather_on_first_rank(const Matrix& a) {
  Matrix gathered = relocate_rows(a, a.rows.on_first_rank());
  renumber_columns(gathered, a.columns.layout().on_first_rank());
  return gathered;
}

}  // namespace gamblet
