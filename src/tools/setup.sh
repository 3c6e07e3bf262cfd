#!/usr/bin/env bash
# Usage: setup.sh SET...
# Installs the Debian packages of each set that are missing, as root or through sudo.
set -euo pipefail

declare -A sets=(
    [build]="build-essential pkg-config openmpi-bin libopenmpi-dev libscalapack-openmpi-dev
        libhdf5-openmpi-dev libopenblas-dev liblapacke-dev zlib1g-dev libmpfr-dev
        libminizip-dev libmatio-dev python3-pip python3-venv python3-scipy"
    [test]="libcunit1-dev git procps groff-base python3-pytest python3-h5py python3-scipy
        python3-mpmath python3-matplotlib clang libclang-rt-dev clang-format clang-tidy shellcheck
        flake8 mypy libflint-arb-dev python3-mpi4py python3-setuptools python3-wheel python3-build
        python3-pytest-xdist ccache octave octave-dev"
    [docs]="mkdocs mkdocs-material python3-pymdownx"
    [mpich]="mpich libmpich-dev libhdf5-mpich-dev libscalapack-mpich-dev"
    [aarch64]="gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
    [hosts]="iproute2"
    [slurm]="slurmctld slurmd slurm-client munge"
)

if ! command -v dpkg-query >/dev/null; then
    echo "setup: this is not Debian; install the libraries that docs/install.md lists" >&2
    exit 1
fi

missing=()
for set in "$@"; do
    for package in ${sets[$set]}; do
        state=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
        [ "$state" = installed ] || missing+=("$package")
    done
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
apt=("${as_root[@]}" apt-get -q)
echo "setup: installing ${missing[*]}"
"${apt[@]}" update
"${apt[@]}" install -y --no-install-recommends "${missing[@]}"

# Debian starts a daemon on installing it, and at every boot. The tests run private ones instead.
for package in "${missing[@]}"; do
    case $package in
    munge | slurmctld | slurmd)
        "${as_root[@]}" invoke-rc.d "$package" stop
        "${as_root[@]}" update-rc.d "$package" disable
        ;;
    esac
done
