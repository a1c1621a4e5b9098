#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests for the named variants, by default all:
#   real      Debian's PETSc in build/, with the package, Python and README tests
#   complex   in build/complex
#   int64     in build/int64, under AddressSanitizer
#   newest    conda-forge's newest PETSc in build/newest, if micromamba is there to fetch it
# For time, the last three leave out some long groups, which ctest in their folders runs.
# With PETSC_DIR set, or in an active conda environment, it tests that PETSc alone.
set -euo pipefail
cd -P "$(dirname "$0")/.."
# shellcheck source=cmake/environment.sh
source cmake/environment.sh

variants=("$@")
if ((${#variants[@]} == 0)); then
  [[ -n ${PETSC_DIR:-} ]] && variants=(real) || variants=(newest int64 complex real)
fi

packages=(libgtest-dev python3-numpy git file)
for variant in "${variants[@]}"; do
  case $variant in
    real) [[ -n ${PETSC_DIR:-} ]] || packages+=(python3-petsc4py python3-slepc4py python3-dolfinx python3-scipy
      python3-matplotlib python3-pip python3-wheel) ;;
    complex) packages+=(libslepc-complex-dev python3-slepc4py-complex python3-scipy) ;;
    int64) packages+=(libslepc64-real-dev) ;;
    newest) ;;
    *) echo "usage: tests/run.sh [real] [complex] [int64] [newest]" >&2 && exit 1 ;;
  esac
done
install_packages "${build_packages[@]}" "${packages[@]}"

for variant in "${variants[@]}"; do
  directory=build/$variant left_out=^$ within=(env)
  case $variant in
    real) directory=build options=("-DGAMBLET_PYTHON=$python") ;;
    complex) options=("${complex_petsc[@]}" -DCMAKE_CXX_FLAGS_RELEASE=-O2 -DCMAKE_UNITY_BUILD=ON -DGAMBLET_TEST_RANKS=3)
      left_out='discretizations|scales|spectra|storage|boundaries' ;;
    int64) options=(-DPETSC_DIR=/usr/lib/petscdir/petsc64-real -DSLEPC_DIR=/usr/lib/slepcdir/slepc64-real
      -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DGAMBLET_SANITIZE=ON -DCMAKE_UNITY_BUILD=ON -DGAMBLET_TEST_RANKS=2)
      left_out='discretizations|reference|scales|spectra|properties|command' ;;
    newest) prefix=$PWD/build/newest-environment
      command -v micromamba >/dev/null || { echo "Without micromamba, the newest PETSc is not tested" && continue; }
      [[ -d $prefix ]] || micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
        c-compiler cxx-compiler cmake make pkg-config zlib gtest 'petsc=*=real*' slepc petsc4py slepc4py scipy
      within=(micromamba run --prefix "$prefix")
      options=("-DPETSC_DIR=$prefix" "-DSLEPC_DIR=$prefix" "-DGAMBLET_PYTHON=$prefix/bin/python3"
        -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DCMAKE_UNITY_BUILD=ON -DGAMBLET_TEST_RANKS=2)
      left_out='discretizations|reference|scales|spectra|properties|command|soak|hard|structures|proof' ;;
  esac
  echo "Building and testing the $variant variant in $directory"
  "${within[@]}" cmake -S . -B "$directory" -DGAMBLET_BUILD_TESTS=ON -DGAMBLET_WERROR=ON --log-level=WARNING "${options[@]}"
  "${within[@]}" cmake --build "$directory" --parallel "$cores" >/dev/null
  # Ranks often wait for each other, and then yield their core.
  "${within[@]}" ctest --test-dir "$directory" --parallel "$((3 * cores))" --output-on-failure -E "$left_out"
done
