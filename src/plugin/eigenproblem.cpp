#include "plugin/eigenproblem.hpp"

#include "parallel/convert.hpp"
#include "parallel/products.hpp"

namespace gamblet {
namespace {

// Anything larger would keep residuals from reaching tight tolerances.
constexpr double kAsymmetry = 1e-11;

void refuse_asymmetry(const char* name, const std::string& asymmetry) {
  require(asymmetry.empty(), PETSC_ERR_SUP, name, " ", asymmetry,
          ". gambletmlc solves only Hermitian problems; use -eps_type krylovschur");
}

// A PETSc operation on dense matrices, applied to panels. The result may be the argument.
template <class Operation>
void apply_to_panel(const Layout& rows, const Panel& x, Panel& y, Operation operation) {
  const int n = rows.owned();
  const Array<double> ones(n, 1.0);
  Handle<Mat> mats[2];
  for (Handle<Mat>& mat : mats)
    check(MatCreateDense(rows.comm(), n, PETSC_DECIDE, rows.total(), x.width(), nullptr, mat.out()));
  deinterleave(n, x.width(), ones.data(), {x.row(0), x.width()}, DenseWriter(mats[0]).data(), n);
  for (Mat mat : mats) {
    check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  }
  for (PetscInt c = 0; c < x.width(); ++c) {
    Vec in = nullptr;
    Vec out = nullptr;
    check(MatDenseGetColumnVecRead(mats[0], c, &in));
    check(MatDenseGetColumnVecWrite(mats[1], c, &out));
    const PetscErrorCode code = operation(in, out);
    check(MatDenseRestoreColumnVecWrite(mats[1], c, &out));
    check(MatDenseRestoreColumnVecRead(mats[0], c, &in));
    check(code);
  }
  interleave(n, x.width(), ones.data(), DenseReader(mats[1]).data(), n, y.row(0), x.width());
}

// PETSc's count of a matrix's changes misses some, such as MatAXPY in parallel. A shell has no copy to go stale.
bool is_copy_of(const SharedMatrix& copy, Mat mat) {
  if (!copy) return true;
  const Matrix now = import_matrix(mat, "A matrix of the eigenproblem");
  return has_same_pattern(now, *copy) && !on_any_rank(now.comm(), now.local.value != copy->local.value);
}

Operator make_operator(const SharedMatrix& matrix, Mat mat, const char* name) {
  if (matrix || mat == nullptr) return {matrix, nullptr};
  refuse_asymmetry(name, find_asymmetry(mat, kAsymmetry));
  return {nullptr, [rows = layout_of(mat), shell = std::make_shared<Handle<Mat>>(Handle<Mat>::share(mat))](
                       const Panel& x, Panel& y) {
            apply_to_panel(rows, x, y, [&](Vec in, Vec out) { return MatMult(*shell, in, out); });
          }};
}

}  // namespace

Eigenproblem::Sources::Sources(EPS eps) {
  ST st = nullptr;
  KSP ksp = nullptr;
  check(EPSGetOperators(eps, &a, &b));
  check(EPSGetST(eps, &st));
  check(STGetKSP(st, &ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCGetOperators(pc, nullptr, &preconditioning));
}

Eigenproblem::Eigenproblem(EPS eps, const Dense& deflation, bool skip_decoupled) : skip_decoupled_(skip_decoupled) {
  const Sources sources(eps);
  import_matrices(sources, deflation);
  pencil_.emplace(make_operator(a_, sources.a, "The matrix A"), make_operator(b_, sources.b, "The matrix B"),
                  a_ ? a_ : preconditioning_, decoupled_.rows);
  pc_ = Handle<PC>::share(sources.pc);
  if (Preconditioner* gamblets = Preconditioner::of(pc_)) {
    own_.emplace(preconditioning_, b_, pencil_->typical_value(), [gamblets](SharedMatrix k, const Dense* smooth) {
      return gamblets->set_up_for(std::move(k), smooth);
    });
    settings_version_ = gamblets->settings_version();
    // Reuse of this object would have to know the deflation vectors too.
    if (deflation.columns() == 0)
      fingerprints_ = {Fingerprint(sources.a), Fingerprint(sources.b), Fingerprint(sources.preconditioning)};
  } else {
    check(PCSetUp(pc_));
    check(PCSetUpOnBlocks(pc_));
    if (is_assembled_) borrow_hierarchy(pc_);
  }
}

void Eigenproblem::import_matrices(const Sources& sources, const Dense& deflation) {
  std::optional<Matrix> a;
  std::optional<Matrix> b;
  if (has_entries(sources.a)) a = import_square_matrix(sources.a, "The matrix A");
  if (sources.b != nullptr && has_entries(sources.b)) b = import_square_matrix(sources.b, "The matrix B");
  is_assembled_ = a && (b || sources.b == nullptr);
  if (is_assembled_) {
    decoupled_ = decouple_rows(*a, b);
    for (int i = 0; i < deflation.rows() && !decoupled_.are_constraints && !skip_decoupled_; ++i)
      if (std::any_of(deflation.row(i), deflation.row(i + 1), [](Scalar x) { return x != 0.0; }))
        decoupled_.rows[i] = 0;
  }
  if (a) {
    refuse_asymmetry("The matrix A", find_asymmetry(*a, kAsymmetry));
    a_ = share(std::move(*a));
  }
  if (b) {
    refuse_asymmetry("The matrix B", find_asymmetry(*b, kAsymmetry));
    require_semidefinite_mass(*b);
    b_ = share(std::move(*b));
  }
  preconditioning_ = a_;
  if (a_ && (sources.preconditioning == sources.a || !has_entries(sources.preconditioning))) return;
  Matrix k =
      import_square_matrix(sources.preconditioning,
                           a_ || sources.preconditioning != sources.a ? "The preconditioning matrix" : "The matrix A");
  require(k.rows == layout_of(sources.a), PETSC_ERR_ARG_SIZ,
          "The preconditioning matrix does not have the size and distribution of A");
  decouple(k, is_assembled_ ? decoupled_.rows : uncoupled_rows(k));
  preconditioning_ = share(std::move(k));
}

// The PC's own cycle serves the finest level; ours, on its interpolations, serves the coarser ones.
void Eigenproblem::borrow_hierarchy(PC pc) {
  PetscInt count = 0;
  PetscBool is_multigrid = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(pc), &is_multigrid, PCMG, PCGAMG, PCHMG, PCML, PCEXOTIC, ""));
  if (is_multigrid == PETSC_TRUE) check(PCMGGetLevels(pc, &count));
  std::vector<SharedMatrix> interpolations;
  for (PetscInt level = count - 1; level > 0; --level) {
    Mat mat = nullptr;
    check(PCMGGetInterpolation(pc, level, &mat));
    if (!has_entries(mat)) break;
    Matrix p = import_matrix(mat, "An interpolation of the PCMG");
    // PCMG accepts the restriction in its place.
    if (p.rows.total() < p.columns.layout().total()) p = adjoint(p);
    if (!(p.rows == (interpolations.empty() ? a_->rows : interpolations.back()->columns.layout()))) break;
    interpolations.push_back(share(std::move(p)));
  }
  if (interpolations.empty()) return;
  try {
    borrowed_ = std::make_unique<Multigrid>(std::make_shared<const Hierarchy>(preconditioning_, interpolations),
                                            CycleOptions{SmootherKind::kGaussSeidel, 2, 2});
  } catch (const NotPositiveDefinite&) {
    check(PetscInfo(pc, "The matrix is indefinite, so the levels of this PC give no nested start\n"));
  }
}

bool Eigenproblem::is_current(EPS eps) const {
  const Sources sources(eps);
  const Preconditioner* gamblets = Preconditioner::of(sources.pc);
  const std::vector<Fingerprint> now{Fingerprint(sources.a), Fingerprint(sources.b),
                                     Fingerprint(sources.preconditioning)};
  return sources.pc == pc_ && gamblets != nullptr && gamblets->settings_version() == settings_version_ &&
         gamblets->multigrid() == multigrid() && now == fingerprints_ && is_copy_of(a_, sources.a) &&
         is_copy_of(b_, sources.b);
}

std::vector<LonePair> Eigenproblem::lone_pairs(int count) const {
  if (decoupled_.count == 0 || decoupled_.are_constraints || skip_decoupled_) return {};
  return lowest_lone_pairs(*a_, b_.get(), decoupled_.rows, count);
}

Acceleration Eigenproblem::acceleration(const EigenOptions& options, const LevelReport& report) {
  Acceleration result;
  result.precondition = [this](double size, Panel& panel) {
    if (own_) return own_->finest().apply_roughly(0, size, panel);
    apply_to_panel(pencil_->layout(), panel, panel, [&](Vec in, Vec out) { return PCApply(pc_, in, out); });
  };
  result.is_near_inverse = multigrid() != nullptr;
  if (own_) result.try_direct_solver = [this] { return own_->try_direct_solver(); };
  if (!is_assembled_ || multigrid() == nullptr) return result;
  result.start = [this, options, report](int wanted, Subspace& finest) {
    start_nested(*multigrid(), a_, b_, options, wanted, report, finest);
  };
  result.shift = shift();
  if (own_ && preconditioning_ == a_) result.try_shift = [this](double shift) { return own_->try_shift(shift); };
  return result;
}

}  // namespace gamblet
