# shellcheck shell=bash
# Sourced by the other scripts: goes to the project's root, and defines their shared steps.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(g++ cmake ninja-build ccache pkg-config libcli11-dev libfmt-dev nlohmann-json3-dev libeigen3-dev libboost-dev
  libtbb-dev libcairo2-dev libpango1.0-dev zlib1g-dev libxxhash-dev fonts-dejavu-core fonts-wqy-microhei fonts-noto-core
  libopenmpi-dev openmpi-bin libsbml5-dev libxml2-dev libdragonbox-dev libgtest-dev libgmock-dev libzstd1)

as_root=()
((EUID == 0)) || as_root=(sudo)

# Installs those of the Debian or Ubuntu packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu; going on as if these were installed: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing missing packages: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Makes build/venv, with the requirements in this file.
install_python() {
  install_packages python3-dev python3-venv
  local stamp=build/venv/${1//\//-}
  cmp -s "$1" "$stamp" && return
  echo "Installing the Python packages of $1 into build/venv" >&2
  [[ -x build/venv/bin/pip ]] || python3 -m venv build/venv
  build/venv/bin/pip install --quiet --disable-pip-version-check --prefer-binary -r "$1"
  cp "$1" "$stamp"
}

# conda_environment DIRECTORY PACKAGE...: makes it from conda-forge, once.
conda_environment() {
  [[ -e $1/fetched ]] && return
  if ! command -v micromamba >/dev/null; then
    echo "$0 fetches ${*:2} from conda-forge with micromamba; install that, and run this again" >&2
    exit 1
  fi
  micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge "${@:2}" >/dev/null
  touch "$1/fetched"
}

# configure PRESET DIRECTORY [CMAKE ARGUMENTS]
configure() {
  install_packages "${build_packages[@]}"
  local generator=()
  [[ -e $2/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake --preset "$1" "${generator[@]}" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "${@:3}" | sed -n '/thetasweep:/p'
}

# compile DIRECTORY [TARGETS]
compile() {
  cmake --build "$1" --parallel "$(nproc)" ${2:+--target} "${@:2}"
}

# build_with_python [CMAKE ARGUMENTS]: leaves all in build/, with the Python package and what its tests need.
build_with_python() {
  install_python tests/python/requirements.txt
  configure default build -DTHETASWEEP_PYTHON=ON -DPython_EXECUTABLE="$PWD/build/venv/bin/python" "$@"
  compile build
}

# Builds in other directories then share their objects.
export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
