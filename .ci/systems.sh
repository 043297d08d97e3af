# shellcheck shell=bash
# What the scripts here share. All that they fetch or build for other systems is in build/systems.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

root=$PWD
kept=$root/build/systems
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

debian() {
    if (($(dpkg -s "$@" 2>/dev/null | grep -c '^Status: install ok installed') < $#)); then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
    fi
}

# conda_forge FOLDER PLATFORM PACKAGE...
conda_forge() {
    [[ -s $kept/$1/conda-meta/history ]] && return
    if ! command -v micromamba >/dev/null; then
        echo "micromamba is not on the path. Install it: it fetches Python for other systems." >&2
        return 1
    fi
    rm -rf "${kept:?}/$1" # what a failed attempt left
    micromamba create -y -p "$kept/$1" --override-channels -c conda-forge --platform "${@:2}" \
        >/dev/null
}

# python_for PLATFORM VERSION: puts that Python in $kept/PLATFORM-VERSION.
python_for() {
    conda_forge "$1-$2" "$1" "python=$2"
}

# Puts the dependency group `wheels` on the path.
build_tools() {
    python3 -c 'import ensurepip' 2>/dev/null || debian python3-venv
    if [[ ! -x $kept/tools/bin/uv ]]; then
        python3 -m venv "$kept/tools"
        "$kept/tools/bin/pip" install --quiet -c constraints.txt uv
    fi
    PATH=$kept/tools/bin:$PATH
    uv pip install --quiet --python "$kept/tools" -c constraints.txt --group wheels
}

# install_for PLATFORM VERSION FOLDER REQUIREMENT...
# Unlike pip, uv reads a requirement's conditions as that other system would.
install_for() {
    uv pip install --quiet --python "$kept/tools" --only-binary :all: -c "$root/constraints.txt" \
        --python-platform "$1" --python-version "$2" --target "${@:3}"
}

# build_wheel SYSTEM VERSION FOLDER [SETTING...], with the compiler in $CXX.
# Only the bindings differ from one Python to the next, so ccache spares the rest.
build_wheel() {
    debian ccache
    python_for linux-64 "$2"
    PYTHONPATH=$(echo "$kept"/tools/lib/*/site-packages) CCACHE_DIR=$kept/ccache \
        CMAKE_CXX_COMPILER_LAUNCHER=ccache "$kept/linux-64-$2/bin/python" -m build --wheel \
        --no-isolation --outdir "$3" -C "build-dir=$kept/build-$1-$2" "${@:4}" "$root"
}
