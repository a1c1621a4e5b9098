# shellcheck shell=bash
# What the scripts share: the packages of Debian and Ubuntu, and the environment for Open MPI. Source it from the root.

cores=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
# shellcheck disable=SC2034 # for the scripts
python=/usr/bin/python3 complex_petsc=(-DPETSC_DIR=/usr/lib/petscdir/petsc-complex -DSLEPC_DIR=/usr/lib/slepcdir/slepc-complex)

# An active conda environment with a PETSc provides everything; environment.yml makes one.
if [[ -n ${CONDA_PREFIX:-} && -f $CONDA_PREFIX/include/petsc.h && ${PETSC_DIR:-$CONDA_PREFIX} == "$CONDA_PREFIX" ]]; then
  export PETSC_DIR=$CONDA_PREFIX SLEPC_DIR=$CONDA_PREFIX
  # shellcheck disable=SC2034
  python=$CONDA_PREFIX/bin/python3
fi

# Stops before anything is installed if the system's PETSc is too old, as on Ubuntu 22.04.
require_recent_petsc() {
  [[ -z ${PETSC_DIR:-} ]] || return 0
  local version
  version=$(LC_ALL=C apt-cache policy libpetsc-real-dev | awk '$1 == "Candidate:" && $2 ~ /^[0-9]/ { print $2 }')
  if [[ -n $version ]] && dpkg --compare-versions "$version" lt 3.18; then
    echo "Gamblet needs PETSc 3.18 or later, and this system has $version. Set PETSC_DIR and SLEPC_DIR to newer ones." >&2
    exit 1
  fi
}

# Installs those of the named packages that are missing.
install_packages() {
  [[ -z ${CONDA_PREFIX:-} || ${PETSC_DIR:-} != "$CONDA_PREFIX" ]] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here, so these must be installed already: $*" >&2
    return
  fi
  local missing=() sudo=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  require_recent_petsc
  echo "Installing ${missing[*]}"
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# What a build needs. PETSC_DIR names a PETSc of the user's own.
build_packages=(build-essential cmake pkg-config zlib1g-dev)
[[ -n ${PETSC_DIR:-} ]] || build_packages+=(libpetsc-real-dev libslepc-real-dev libopenblas-dev openmpi-bin)

# Builds the library, the command and the examples in build/, quietly unless that fails.
build_examples() {
  [[ -f build/CMakeCache.txt ]] || cmake -S . -B build -DGAMBLET_BUILD_TESTS=OFF --log-level=WARNING
  echo "Building in build/"
  cmake --build build --parallel "$cores" >/dev/null
}

# One thread a rank, and more ranks than cores if asked for.
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 OMP_THREAD_LIMIT=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PYTHONDONTWRITEBYTECODE=1
if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
