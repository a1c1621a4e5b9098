#include "parallel/log.hpp"

#include <array>

#include "kernels/scalar.hpp"
#include "parallel/error.hpp"

namespace gamblet {
namespace {

constexpr std::array kNames = {"GambletImport",   "GambletCells",  "GambletBasis",    "GambletGalerkin",
                               "GambletSmoother", "GambletCycle",  "GambletResidual", "GambletGram",
                               "GambletRitz",     "GambletUpdate", "GambletPredict",  "GambletFactor",
                               "GambletDirect"};
std::array<PetscLogEvent, kNames.size()> events;
bool registered = false;
PetscBool cited = PETSC_FALSE;

PetscErrorCode forget_events() {
  registered = false;
  cited = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscLogEvent event_of(Event event) {
  if (!registered) {
    PetscClassId id = 0;
    check(PetscClassIdRegister("Gamblet", &id));
    for (std::size_t e = 0; e < events.size(); ++e) check(PetscLogEventRegister(kNames[e], id, &events[e]));
    check(PetscRegisterFinalize(forget_events));
    registered = true;
  }
  return events[static_cast<std::size_t>(event)];
}

}  // namespace

Timed::Timed(Event event) : event_(event_of(event)) {
  check(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

Timed::~Timed() {
  static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr));
}

void cite_the_paper() {
  check(PetscCitationsRegister(
      "@article{gamblet-eigenpairs,\n"
      "  author = {Hehu Xie and Lei Zhang and Houman Owhadi},\n"
      "  title = {Fast eigenpairs computation with operator adapted wavelets and hierarchical subspace correction},\n"
      "  journal = {SIAM Journal on Numerical Analysis},\n"
      "  year = {2019}\n"
      "}\n",
      &cited));
}

void log_multiply_adds(double count) {
  // PETSc itself multiplies by four for complex scalars.
  check(PetscLogFlops(2 * count));
}

}  // namespace gamblet
