// A few Lagrange multipliers for constraints C x = 0 that have too many terms to eliminate, such as a mean of zero.
// They say that x is B-orthogonal to Y = B^-1 C^H, which is a deflation space.
#include "eigen/reduction/reduction.hpp"
#include "parallel/convert.hpp"
#include "parallel/krylov.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Each costs a solve with B, and a vector in every projection.
constexpr int kMostDenseMultipliers = 2 * kWidestPanel;

// Nothing unless B is a mass matrix that has the loads in its range.
std::optional<Dense> solve_with_mass(const Matrix& b, Dense loads) {
  constexpr int kMostIterations = 500;
  const Handle<Mat> mat = export_matrix(b);
  Handle<Vec> x;
  Handle<Vec> load;
  check(MatCreateVecs(mat, x.out(), load.out()));
  const Handle<KSP> cg = private_solver(mat, "gamblet_mass_", KSPCG, PCJACOBI, kEpsilon, kMostIterations);
  for (int c = 0; c < loads.columns(); ++c) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    std::copy_n(loads.part(0, c, b.owned(), 1).row(0), b.owned(), VecWriter(load).data());
    check(KSPSolve(cg, load, x));
    check(KSPGetConvergedReason(cg, &reason));
    if (reason < 0) return std::nullopt;
    loads.place(0, c, import_vectors(b.rows, {x}));
  }
  return loads;
}

class DenseMultipliers final : public Reduction {
 public:
  DenseMultipliers(const Matrix& a, Dense units, Dense terms, Dense basis, Dense inverse)
      : comm_(a.comm()),
        units_(std::move(units)),
        terms_(std::move(terms)),
        basis_(std::move(basis)),
        image_(apply(a, basis_)),
        inverse_(std::move(inverse)) {}

  // The iteration keeps the constraints only as well as its vectors are accurate, which a large C would show.
  double restore_pair(double value, Scalar* x) const override {
    Dense column(units_.rows(), 1);
    std::copy_n(x, column.rows(), column.row(0));
    const auto subtract = [&](const Dense& along, const Dense& weights) {
      column = add(column, -1, product(along, product(inverse_, inner_products(comm_, weights, column))));
    };
    subtract(basis_, terms_);
    subtract(units_, image_);
    std::copy_n(column.row(0), column.rows(), x);
    return value;
  }

  std::vector<std::string> description() const override {
    return {text("constraints with Lagrange multipliers that are kept by a projection: ", units_.columns())};
  }

 private:
  MPI_Comm comm_;
  Dense units_;    // of the multipliers' rows
  Dense terms_;    // C^H
  Dense basis_;    // Y
  Dense image_;    // A Y
  Dense inverse_;  // of C Y
};

}  // namespace

std::unique_ptr<Reduction> project_out_dense_multipliers(Draft& draft) {
  if (!draft.b.entries || !draft.may_map()) return nullptr;
  Matrix& a = *draft.a.entries;
  const Matrix& b = *draft.b.entries;
  RowFlags flags = rows_without_energy(a, b);
  const Array<double> diagonal = count_rows(a.comm(), flags) > 0 ? real_diagonal(a.local) : Array<double>();
  for (int i = 0; i < size_of(diagonal); ++i) flags[i] *= diagonal[i] == 0 && b.local.length(i) == 0 ? 1 : 0;
  const Layout multipliers(a.comm(), static_cast<PetscInt>(std::count(flags.begin(), flags.end(), 1)));
  if (multipliers.total() == 0 || multipliers.total() > kMostDenseMultipliers) return nullptr;

  Dense units(a.owned(), static_cast<int>(multipliers.total()));
  for (int i = 0, c = static_cast<int>(multipliers.first()); i < a.owned(); ++i)
    if (flags[i] != 0) units(i, c++) = 1;
  Dense terms = apply(a, units);
  std::optional<Dense> basis = solve_with_mass(b, terms);
  if (!basis) return nullptr;
  Dense inverse = hermitian_part(inner_products(a.comm(), terms, *basis));
  if (on_any_rank(a.comm(), !invert_positive_definite(inverse))) return nullptr;
  draft.note_map();
  decouple(a, flags);
  set_multipliers_aside(draft, flags);
  draft.deflation = *basis;
  return std::make_unique<DenseMultipliers>(a, std::move(units), std::move(terms), std::move(*basis),
                                            std::move(inverse));
}

}  // namespace gamblet
