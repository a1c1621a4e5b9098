#include "plugin/krylov_schur.hpp"

#include "parallel/handle.hpp"

namespace gamblet {
namespace {

// While one of these lives, a setting has another value.
template <class T>
class Meanwhile {
 public:
  Meanwhile(T& setting, T value) : setting_(setting), theirs_(std::exchange(setting, value)) {}
  ~Meanwhile() { setting_ = theirs_; }
  Meanwhile(const Meanwhile&) = delete;
  Meanwhile& operator=(const Meanwhile&) = delete;

 private:
  T& setting_;
  T theirs_;
};

// Slicing makes a second solver, of the type that the first has by its name.
Meanwhile<char*> as_krylov_schur(EPS eps) {
  return {as_object(eps)->type_name, const_cast<char*>(EPSKRYLOVSCHUR)};
}

}  // namespace

// It relies on the category being the default, which an earlier type may have changed.
KrylovSchur::KrylovSchur(EPS eps) : eps_(eps) {
  PetscErrorCode (*create)(EPS) = nullptr;
  check(PetscFunctionListFind(EPSList, EPSKRYLOVSCHUR, &create));
  eps->categ = EPS_CATEGORY_KRYLOV;
  check(create(eps));
  operations_ = *eps->ops;
}

void KrylovSchur::run(PetscErrorCode (*operation)(EPS)) {
  Call::back([&] { return operation(eps_); });
}

// For an interval, it would make the second solver at once.
void KrylovSchur::read_options(OptionItems items) {
  const Meanwhile no_interval(eps_->which, EPS_SMALLEST_REAL);
  check(operations_.setfromoptions(eps_, items));
}

KSP KrylovSchur::slicing_ksp() {
  const auto name = as_krylov_schur(eps_);
  KSP ksp = nullptr;
  check(EPSKrylovSchurGetKSP(eps_, &ksp));
  has_slices_ = true;
  return ksp;
}

// The set-up chooses the operations that follow it.
void KrylovSchur::set_up() {
  const auto name = as_krylov_schur(eps_);
  const Meanwhile own_solve(eps_->ops->solve, eps_->ops->solve);
  DS ds = nullptr;
  check(EPSGetDS(eps_, &ds));
#if SLEPC_VERSION_GE(3, 19, 0)
  check(EPSSetDSType(eps_));
#endif
  eps_->ops->backtransform = operations_.backtransform;
  run(operations_.setup);
  operations_.solve = eps_->ops->solve;
}

void KrylovSchur::set_up_sorting() {
  run(operations_.setupsort);
}

void KrylovSchur::solve() {
  run(operations_.solve);
}

void KrylovSchur::view(PetscViewer viewer) {
  const auto name = as_krylov_schur(eps_);
  check(operations_.view(eps_, viewer));
}

// It takes an interval to mean that there is a second solver.
void KrylovSchur::run_on_slices(PetscErrorCode (*operation)(EPS)) {
  const Meanwhile interval(eps_->which, has_slices_ ? EPS_ALL : EPS_SMALLEST_REAL);
  run(operation);
}

void KrylovSchur::reset() {
  run_on_slices(operations_.reset);
}

void KrylovSchur::destroy() {
  run_on_slices(operations_.destroy);
}

}  // namespace gamblet
