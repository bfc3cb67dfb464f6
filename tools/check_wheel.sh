#!/bin/bash
# Proves on Linux, without containers, what can be proved of a release: the build identifiers, the
# wheel from the source distribution, both audits, and installs from that wheel and from git.
# Arguments are the Pythons to install into; by default, 3.11 to 3.14 on the PATH or in pyenv.
# The committed tree is what is checked.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
python=$("${PYTHON:-python3}" -c "import sys; print(sys.executable)")
PATH=$(dirname "$python"):$PATH # auditwheel calls patchelf
unset PYTHONPATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

pythons=("$@")
if [ $# = 0 ]; then
    for minor in 11 12 13 14; do
        for found in "python3.$minor" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.$minor.*/bin/python; do
            if "$found" -c "import ensurepip" 2>/dev/null; then pythons+=("$found") && break; fi
        done
    done
fi
[ ${#pythons[@]} -gt 0 ] || { echo "no Python to install into: name one" >&2 && exit 1; }

install_and_run() { # a Python, and what to install
    rm -rf "$work/venv"
    "$1" -m venv "$work/venv"
    "$work/venv/bin/pip" install -q --disable-pip-version-check "$2"
    "$work/venv/bin/python" -I "$checkout/tools/check_install.py"
}

echo "== Build identifiers"
for platform in linux macos windows; do
    "$python" -m cibuildwheel --print-build-identifiers --platform $platform \
        --archs "$(case $platform in linux) echo x86_64,aarch64 ;; macos) echo x86_64,arm64 ;; *) echo AMD64 ;; esac)"
done

echo "== The wheel, from the source distribution"
git clone -q "$checkout" "$work/source"
cd "$work"
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log && exit 1; }
"$python" -m auditwheel repair --wheel-dir wheelhouse dist/*.whl
wheel=$(echo "$work"/wheelhouse/riskydebt-*-cp311-abi3-*linux*.whl)
"$python" -m abi3audit --strict --summary "$wheel"
du -h dist/*.tar.gz "$wheel"

for each in "${pythons[@]}"; do
    echo "== That wheel on $("$each" --version)"
    install_and_run "$each" "$wheel"
done

echo "== From a git URL, on $("${pythons[-1]}" --version)"
install_and_run "${pythons[-1]}" "git+file://$work/source"
