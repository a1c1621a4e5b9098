// Registration, by a call or when PETSc loads the library.
#include "plugin/pc_state.hpp"
#if defined(GAMBLET_WITH_SLEPC)
#include "plugin/eps_state.hpp"
#endif

namespace gamblet {
namespace {

// PETSc's structures differ between minor versions, so a binary serves only the one that it was built for.
void require_same_version() {
  PetscInt major = 0;
  PetscInt minor = 0;
  check(PetscGetVersionNumber(&major, &minor, nullptr, nullptr));
  // Only the low half of each is meaningful if the program's PETSc has narrower integers than ours.
  require(static_cast<int>(major) == PETSC_VERSION_MAJOR && static_cast<int>(minor) == PETSC_VERSION_MINOR,
          PETSC_ERR_LIB, "This Gamblet was built for PETSc ", PETSC_VERSION_MAJOR, ".", PETSC_VERSION_MINOR,
          ", but the program runs PETSc ", static_cast<int>(major), ".", static_cast<int>(minor),
          ". Build Gamblet with the program's PETSC_DIR and PETSC_ARCH");
}

void require_same_types() {
  std::size_t scalar = 0;
  std::size_t integer = 0;
  check(PetscDataTypeGetSize(PETSC_INT, &integer));
  PetscDataType type = PETSC_DATATYPE_UNKNOWN;
  PetscBool found = PETSC_FALSE;
  check(PetscDataTypeFromString("scalar", &type, &found));
  check(PetscDataTypeGetSize(type, &scalar));
  require(scalar == sizeof(PetscScalar) && integer == sizeof(PetscInt), PETSC_ERR_LIB,
          "This Gamblet was built for a PETSc with ", sizeof(PetscScalar), "-byte scalars and ", sizeof(PetscInt),
          "-byte indices, but the program's has ", scalar, " and ", integer,
          ". Build Gamblet with the program's PETSC_DIR and PETSC_ARCH");
}

}  // namespace
}  // namespace gamblet

PetscErrorCode GambletRegister() {
  return gamblet::guarded(PETSC_COMM_SELF, [] {
    gamblet::require_same_version();
    gamblet::require_same_types();
    gamblet::check(PCRegister(PCGAMBLET, gamblet::create_pc));
#if defined(GAMBLET_WITH_SLEPC)
    gamblet::check(EPSRegister(EPSGAMBLETMLC, gamblet::create_eps));
#endif
  });
}

// PETSc derives this name from the file name of the library.
GAMBLET_EXTERN PetscErrorCode PetscDLLibraryRegister_gamblet() {
  return GambletRegister();
}
