# shellcheck shell=bash
# Shared by the scripts: installs what is missing, and builds.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Messages go to standard error, so that the output of `scripts/run ... --json` stays JSON.
say() { echo "==> $*" >&2; }

# Each argument is a Debian package, or COMMAND:PACKAGE where any copy of the command will do.
need() {
  local missing=() unknown=() item sudo=()
  for item in "$@"; do
    if [[ $item == *:* ]]; then
      command -v "${item%%:*}" >/dev/null || missing+=("${item#*:}")
    elif ! command -v apt-get >/dev/null; then
      unknown+=("$item")
    elif [[ $(dpkg-query -W -f='${db:Status-Status}' "$item" 2>/dev/null) != installed ]]; then
      missing+=("$item")
    fi
  done
  # Only the build can tell whether another system has a library, and it names those that it lacks.
  ((${#unknown[@]} == 0)) || say "There is no apt here. This needs what Debian calls: ${unknown[*]}"
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    say "Install these, or what your system calls them, and run this again: ${missing[*]}"
    return 1
  fi
  say "Installing ${missing[*]}"
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

need_build_tools() {
  need g++:g++ cmake:cmake ninja:ninja-build pkg-config:pkg-config ca-certificates libboost-dev libcli11-dev \
    libcpp-httplib-dev libeigen3-dev libfmt-dev libgmp-dev libmpfi-dev libmpfr-dev libnlopt-dev libspdlog-dev libsqlite3-dev \
    libunistring-dev nlohmann-json3-dev zlib1g-dev
  [[ ${STAGECRAFT_WEB:-ON} == OFF ]] || need node:nodejs npm:npm
}

need_test_tools() {
  need_build_tools
  need libgtest-dev libgmock-dev libbenchmark-dev chromium:chromium gfortran:gfortran libsundials-dev python3-scipy python3-dev \
    curl:curl
  need_python -r "$root/tests/python/requirements.txt"
}

# need_conda NAME PACKAGE...: what Debian lacks, from conda-forge, in build-conda/NAME.
need_conda() {
  local prefix=$root/build-conda/$1
  shift
  command -v micromamba >/dev/null || { say "This part needs micromamba." && return 1; }
  [[ -d $prefix ]] || micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "$@"
}

python_tools=$root/build-python/bin

# Each argument is a requirement for pip. They go into an environment of the project's own.
need_python() {
  need python3-venv
  [[ -x $python_tools/pip ]] || /usr/bin/python3 -m venv "$root/build-python"
  "$python_tools/pip" install --quiet --disable-pip-version-check "$@" >&2
}

# The options that add the tests and the Python extension to a build.
with_tests=(-DSTAGECRAFT_TESTS=ON -DSTAGECRAFT_PYTHON=ON "-DPython_EXECUTABLE=$python_tools/python")

# build DIRECTORY TARGET [CMAKE OPTION]...
build() {
  local directory=$root/$1 target=$2
  shift 2
  [[ -f $directory/build.ninja ]] || say "Building in $directory. The first build takes a few minutes."
  cmake -S "$root" -B "$directory" -G Ninja --log-level=WARNING "-DSTAGECRAFT_WEB=${STAGECRAFT_WEB:-ON}" "$@" >/dev/null
  cmake --build "$directory" --target "$target" --parallel "$(nproc)" >&2
}
