#!/usr/bin/env bash
# Installs what is missing, builds, and runs the diffusion example on RANKS ranks (2 by default).
# Arguments go to the example; -help lists them.
set -euo pipefail
root=$(cd -P "$(dirname "$0")" && cd .. && pwd)
pushd "$root" >/dev/null
# shellcheck source=cmake/environment.sh
source cmake/environment.sh
install_packages "${build_packages[@]}"
build_examples
popd >/dev/null
mpirun -n "${RANKS:-2}" "$root/build/bin/diffusion" "$@"
