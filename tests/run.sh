#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests for the named variants of Debian's PETSc, by default all:
#   real      in build/, with the package, Python and README tests
#   complex   in build/complex
#   int64     in build/int64, under AddressSanitizer
# For time, the last two leave out some long groups, which ctest in their folders runs.
# With PETSC_DIR set, it tests that PETSc alone.
set -euo pipefail
cd -P "$(dirname "$0")/.."
# shellcheck source=cmake/environment.sh
source cmake/environment.sh

variants=("$@")
if ((${#variants[@]} == 0)); then
  [[ -n ${PETSC_DIR:-} ]] && variants=(real) || variants=(int64 complex real)
fi

packages=(libgtest-dev python3-numpy git file)
for variant in "${variants[@]}"; do
  case $variant in
    real) [[ -n ${PETSC_DIR:-} ]] || packages+=(python3-petsc4py python3-slepc4py python3-dolfinx python3-scipy
      python3-matplotlib python3-pip python3-wheel) ;;
    complex) packages+=(libslepc-complex-dev python3-slepc4py-complex python3-scipy) ;;
    int64) packages+=(libslepc64-real-dev) ;;
    *) echo "usage: tests/run.sh [real] [complex] [int64]" >&2 && exit 1 ;;
  esac
done
install_packages "${build_packages[@]}" "${packages[@]}"

for variant in "${variants[@]}"; do
  directory=build/$variant left_out=^$
  case $variant in
    real) directory=build options=() ;;
    complex) options=(-DPETSC_DIR=/usr/lib/petscdir/petsc-complex -DSLEPC_DIR=/usr/lib/slepcdir/slepc-complex
      -DCMAKE_CXX_FLAGS_RELEASE=-O2 -DCMAKE_UNITY_BUILD=ON -DGAMBLET_TEST_RANKS=3)
      left_out='discretizations|scales|spectra|storage|boundaries' ;;
    int64) options=(-DPETSC_DIR=/usr/lib/petscdir/petsc64-real -DSLEPC_DIR=/usr/lib/slepcdir/slepc64-real
      -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DGAMBLET_SANITIZE=ON -DCMAKE_UNITY_BUILD=ON -DGAMBLET_TEST_RANKS=2)
      left_out='discretizations|reference|scales|spectra|properties|command' ;;
  esac
  echo "Building and testing the $variant variant in $directory"
  cmake -S . -B "$directory" -DGAMBLET_BUILD_TESTS=ON -DGAMBLET_WERROR=ON --log-level=WARNING "${options[@]}"
  cmake --build "$directory" --parallel "$cores" >/dev/null
  ctest --test-dir "$directory" --parallel "$cores" --output-on-failure -E "$left_out"
done
