#!/usr/bin/env bash
# Usage: arm_libraries.sh FOLDER
# Unpacks Debian's arm64 libraries for the core into a new folder, and leaves the system as it is.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/root" "$(dirname "$1")"
touch "$work/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$work"
    -o Dir::State::Lists="$work/lists" -o Dir::State::Status="$work/status"
    -o APT::Sandbox::User="$(id -un)")
"${apt[@]}" update
(cd "$work" && "${apt[@]}" download libopenblas0-pthread libopenblas-pthread-dev liblapacke \
    liblapacke-dev libtmglib3 libgfortran5 zlib1g zlib1g-dev libminizip1 \
    libminizip-dev libmpfr6 libmpfr-dev libgmp10 libgmp-dev libcunit1 libcunit1-dev)
for package in "$work"/*.deb; do
    dpkg-deb --extract "$package" "$work/root"
done
find "$work/root" -type l -lname '/*' | while read -r link; do
    ln -sfn "$1$(readlink "$link")" "$link"
done
mv "$work/root" "$1"
