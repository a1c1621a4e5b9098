#!/usr/bin/env bash
# Rebuilds the tables and pictures in docs/:  examples/report.sh paper|benchmark --spe10 spe_perm.dat[.gz]
# After the first word, --help lists the options.
set -euo pipefail
root=$(cd -P "$(dirname "$0")" && cd .. && pwd)
if [[ ${1:-} != paper && ${1:-} != benchmark ]]; then
  echo "usage: examples/report.sh paper|benchmark --spe10 FILE [options]" >&2
  exit 1
fi
pushd "$root" >/dev/null
# shellcheck source=cmake/environment.sh
source cmake/environment.sh
install_packages "${build_packages[@]}" python3-scipy python3-matplotlib
build_examples
if [[ $1 == benchmark && -z ${PETSC_DIR:-} ]]; then
  install_packages libslepc-complex-dev
  cmake -S . -B build/complex-benchmark -DGAMBLET_BUILD_TESTS=OFF --log-level=WARNING "${complex_petsc[@]}"
  cmake --build build/complex-benchmark --target measure --parallel "$cores" >/dev/null
fi
popd >/dev/null
PYTHONPATH="$root/examples" "$python" -m "$1.report" --complex-build "$root/build/complex-benchmark" "${@:2}"
