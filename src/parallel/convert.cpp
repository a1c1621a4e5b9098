#include "parallel/convert.hpp"

#include <petsc/private/petscimpl.h>

#include <cmath>

#include "parallel/aij.hpp"
#include "parallel/log.hpp"

namespace gamblet {
namespace {

bool is_aij(Mat mat) {
  PetscBool aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(as_object(mat), &aij, MATSEQAIJ, MATMPIAIJ, ""));
  return aij == PETSC_TRUE;
}

// PETSc converts a nest to AIJ only if its blocks are AIJ already.
Handle<Mat> as_aij(Mat mat);

Handle<Mat> with_aij_blocks(Mat nest) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  Mat** blocks = nullptr;
  check(MatNestGetSubMats(nest, &rows, &columns, &blocks));
  std::vector<IS> row_sets(rows);
  std::vector<IS> column_sets(columns);
  check(MatNestGetISs(nest, row_sets.data(), column_sets.data()));
  std::vector<Handle<Mat>> converted;
  for (PetscInt i = 0; i < rows; ++i)
    for (PetscInt j = 0; j < columns; ++j)
      converted.push_back(blocks[i][j] != nullptr ? as_aij(blocks[i][j]) : Handle<Mat>());
  const std::vector<Mat> plain(converted.begin(), converted.end());
  Handle<Mat> result;
  check(MatCreateNest(comm_of(nest), rows, row_sets.data(), columns, column_sets.data(), plain.data(), result.out()));
  return result;
}

Handle<Mat> as_aij(Mat mat) {
  Handle<Mat> source = has_type(mat, MATNEST) ? with_aij_blocks(mat) : Handle<Mat>::share(mat);
  if (is_aij(source)) return source;
  // Converting these takes them apart and assembles them again, which counts as a change to the user's matrix.
  if (has_type(mat, MATMPIBAIJ) || has_type(mat, MATMPISBAIJ)) {
    check(MatDuplicate(mat, MAT_COPY_VALUES, source.out()));
    // Only a flag tells whether the triangle that SBAIJ leaves out is conjugated.
    check(MatPropagateSymmetryOptions(mat, source));
  }
  Handle<Mat> converted;
  check(MatConvert(source, MATAIJ, MAT_INITIAL_MATRIX, converted.out()));
  return converted;
}

// A rank's rows as two sequential AIJ matrices: for its own columns, and for the others.
struct LocalBlocks {
  // PETSc cannot copy a parallel SELL matrix safely, and converting it as a whole would change it.
  explicit LocalBlocks(Mat mat) : whole(has_type(mat, MATMPISELL) ? Handle<Mat>::share(mat) : as_aij(mat)) {
    Mat parts[2] = {whole, nullptr};
    PetscBool distributed = PETSC_FALSE;
    check(PetscObjectBaseTypeCompare(as_object(parts[0]), MATMPIAIJ, &distributed));
    if (distributed == PETSC_TRUE) check(MatMPIAIJGetSeqAIJ(whole, &parts[0], &parts[1], &ghost_columns));
    if (has_type(mat, MATMPISELL)) check(MatMPISELLGetSeqSELL(whole, &parts[0], &parts[1], &ghost_columns));
    own = as_aij(parts[0]);
    if (parts[1] != nullptr) ghost = as_aij(parts[1]);
  }

  Handle<Mat> whole;
  Handle<Mat> own;
  Handle<Mat> ghost;
  const PetscInt* ghost_columns = nullptr;
};

// Writes the nonzeros of a row from position q on, and returns the position after them.
template <class Number>
int copy_row(const AijArrays& source, int i, Csr& target, int q, Number number) {
  if (source.entries() == 0) return q;
  for (PetscInt p = source.start()[i]; p < source.start()[i + 1]; ++p) {
    if (source.value()[p] == 0.0) continue;
    target.column[q] = number(source.column()[p]);
    target.value[q++] = source.value()[p];
  }
  return q;
}

template <class Number>
Csr without_zeros(const AijArrays& own, const AijArrays& ghost, Number number_of_ghost) {
  Csr a;
  a.start.resize(own.rows() + 1);
  a.extend(own.entries() + ghost.entries());
  for (int i = 0; i < a.rows(); ++i) {
    const int q = copy_row(own, i, a, a.start[i], [](PetscInt j) { return static_cast<int>(j); });
    a.start[i + 1] = copy_row(ghost, i, a, q, number_of_ghost);
  }
  a.finish();
  return a;
}

bool is_finite(Scalar x) {
  return std::isfinite(std::real(x) + std::imag(x));
}

bool are_finite_nonzeros(const Scalar* values, std::int64_t count) {
  return count > 0 && std::all_of(values, values + count, [](Scalar x) { return x != 0.0 && is_finite(x); });
}

// Numbers that must be converted cannot be read in place.
template <class T, class Theirs>
Array<T> array_of(const Theirs* numbers, std::int64_t count, bool is_in_place) {
  if constexpr (std::is_same_v<T, Theirs>) {
    if (is_in_place) return array_view(numbers, count);
  }
  return {numbers, numbers + count};
}

std::string find_not_finite(const Matrix& a, const char* name) {
  const auto p = std::find_if_not(a.local.value.begin(), a.local.value.end(), is_finite) - a.local.value.begin();
  if (p == a.local.entries()) return {};
  const auto row = std::upper_bound(a.local.start.begin(), a.local.start.end(), p) - a.local.start.begin() - 1;
  return text(name, " has a NaN or Inf entry at row ", a.rows.first() + row, ", column ",
              a.columns.global(a.local.column[p]));
}

}  // namespace

Fingerprint::Fingerprint(Mat mat) {
  if (mat == nullptr) return;
  check(PetscObjectGetId(as_object(mat), &id));
  check(PetscObjectStateGet(as_object(mat), &state));
}

Layout layout_of(Mat mat) {
  PetscInt owned = 0;
  check(MatGetLocalSize(mat, &owned, nullptr));
  return {comm_of(mat), owned};
}

bool has_entries(Mat mat) {
  if (has_type(mat, MATNEST)) {
    PetscInt rows = 0;
    PetscInt columns = 0;
    Mat** blocks = nullptr;
    check(MatNestGetSubMats(mat, &rows, &columns, &blocks));
    for (PetscInt i = 0; i < rows; ++i)
      for (PetscInt j = 0; j < columns; ++j)
        if (blocks[i][j] != nullptr && !has_entries(blocks[i][j])) return false;
    return true;
  }
  PetscBool has_rows = PETSC_FALSE;
  check(MatHasOperation(mat, MATOP_GET_ROW, &has_rows));
  PetscBool converts = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(mat), &converts, MATIS, MATSEQMAIJ, MATMPIMAIJ, MATMPISELL, ""));
  return has_rows == PETSC_TRUE || converts == PETSC_TRUE;
}

Matrix import_square_matrix(Mat mat, const char* name, Import import) {
  Matrix a = import_matrix(mat, name, import);
  require(a.columns.layout().total() == a.rows.total(), PETSC_ERR_ARG_SIZ, name, " is not square: it has ",
          a.rows.total(), " rows and ", a.columns.layout().total(), " columns");
  require(a.columns.layout() == a.rows, PETSC_ERR_ARG_SIZ, name, " must have its rows and columns distributed alike");
  return a;
}

Matrix import_matrix(Mat mat, const char* name, Import import) {
  const Timed timed(Event::kImport);
  const Layout layout = layout_of(mat);
  PetscInt owned_columns = 0;
  PetscBool assembled = PETSC_FALSE;
  check(MatGetLocalSize(mat, nullptr, &owned_columns));
  check(MatAssembled(mat, &assembled));
  require(has_entries(mat), PETSC_ERR_SUP, name, kNoEntries);
  require(!on_any_rank(layout.comm(), assembled == PETSC_FALSE), PETSC_ERR_ARG_WRONGSTATE, name,
          " is not assembled; call MatAssemblyBegin() and MatAssemblyEnd()");

  const LocalBlocks blocks(mat);
  const AijArrays own(blocks.own);
  const AijArrays ghost(blocks.ghost);
  const std::int64_t entries = own.entries() + ghost.entries();
  require(global_max(layout.comm(), entries) <= std::numeric_limits<int>::max(), PETSC_ERR_SUP, name,
          " has over 2^31 entries on one rank; use more ranks");

  Matrix a{layout, Columns(Layout(layout.comm(), owned_columns)), {}};
  const bool is_plain = ghost.entries() == 0 && are_finite_nonzeros(own.value(), entries);
  if (is_plain) {
    const bool is_in_place = import == Import::kInPlace && own_block(mat) == blocks.own;
    a.local = {{own.start(), own.start() + layout.owned() + 1},
               array_of<int>(own.column(), entries, is_in_place),
               array_of<Scalar>(own.value(), entries, is_in_place)};
  } else {
    a.local = without_zeros(own, ghost, [&](PetscInt j) { return a.columns.local(blocks.ghost_columns[j]); });
  }
  const std::string complaint = first_complaint(a.comm(), is_plain ? "" : find_not_finite(a, name));
  if (!complaint.empty()) throw UnsuitableMatrix(PETSC_ERR_FP, complaint);
  return a;
}

Handle<Mat> export_matrix(const Matrix& a) {
  std::vector<PetscInt> own(a.owned(), 0);
  std::vector<PetscInt> ghost(a.owned(), 0);
  for (int i = 0; i < a.owned(); ++i)
    for (int p = a.local.start[i]; p < a.local.start[i + 1]; ++p)
      ++(a.local.column[p] < a.columns.owned() ? own : ghost)[i];
  Handle<Mat> mat;
  check(MatCreateAIJ(a.comm(), a.owned(), a.columns.owned(), a.rows.total(), a.columns.layout().total(), 0, own.data(),
                     0, ghost.data(), mat.out()));
  // Unsorted rows would take quadratic time to insert.
  std::vector<int> order;
  std::vector<PetscInt> columns;
  std::vector<Scalar> values;
  for (int i = 0; i < a.owned(); ++i) {
    const auto global = [&](int p) { return a.columns.global(a.local.column[p]); };
    order.resize(a.local.length(i));
    std::iota(order.begin(), order.end(), a.local.start[i]);
    std::sort(order.begin(), order.end(), [&](int p, int q) { return global(p) < global(q); });
    columns.clear();
    values.clear();
    for (const int p : order) {
      columns.push_back(global(p));
      values.push_back(a.local.value[p]);
    }
    const PetscInt row = a.rows.first() + i;
    check(MatSetValues(mat, 1, &row, size_of(columns), columns.data(), values.data(), INSERT_VALUES));
  }
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

void require_layout(Vec vector, const Layout& layout) {
  PetscInt owned = 0;
  check(VecGetLocalSize(vector, &owned));
  require(!on_any_rank(layout.comm(), owned != layout.owned()), PETSC_ERR_ARG_SIZ,
          "A vector does not have the size and distribution of the matrix that it belongs to");
}

Dense import_vectors(const Layout& layout, const std::vector<Vec>& vectors) {
  Dense result(layout.owned(), size_of(vectors));
  bool finite = true;
  for (int c = 0; c < result.columns(); ++c) {
    require_layout(vectors[c], layout);
    const VecReader entries(vectors[c]);
    for (int i = 0; i < result.rows(); ++i) {
      result(i, c) = entries[i];
      finite = finite && std::isfinite(std::abs(entries[i]));
    }
  }
  require(!on_any_rank(layout.comm(), !finite), PETSC_ERR_FP, "A vector has a NaN or Inf entry");
  return result;
}

void apply_by_columns(Mat mat, const Panel& x, Panel& y, const std::function<void(Vec in, Vec out)>& operation) {
  Handle<Vec> in;
  Handle<Vec> out;
  PetscInt rows = 0;
  check(MatCreateVecs(mat, in.out(), out.out()));
  check(VecGetLocalSize(in, &rows));
  for (int c = 0; c < x.width(); ++c) {
    {
      const VecWriter entries(in);
      for (int i = 0; i < rows; ++i) entries[i] = x.row(i)[c];
    }
    operation(in, out);
    const VecReader entries(out);
    for (int i = 0; i < rows; ++i) y.row(i)[c] = entries[i];
  }
}

}  // namespace gamblet
