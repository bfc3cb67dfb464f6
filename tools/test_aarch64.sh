#!/bin/bash
# Cross-builds the package for aarch64, and runs tests on its NEON kernels under qemu-user.
# Arguments go to pytest; emulation is tens of times slower, so choose the tests.
# It needs Debian with gcc-aarch64-linux-gnu and qemu-user. It fetches Debian's own Python for
# arm64, and the test dependencies, into build/aarch64, and installs nothing on the system.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
work=$PWD/build/aarch64
root=$work/root

if [ ! -d "$root" ]; then
    mkdir -p "$work"/apt/{lists,archives}/partial
    : >"$work/apt/status"
    apt=(apt-get -qq -y -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "Dir::State=$work/apt" -o "Dir::State::status=$work/apt/status" -o "Dir::Cache=$work/apt")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends python3 libpython3-dev libstdc++6
    for package in "$work"/apt/archives/*.deb; do dpkg-deb -x "$package" "$root.partial"; done
    mv "$root.partial" "$root"
fi
version=$(readlink "$root/usr/bin/python3")

if [ ! -d "$work/site" ]; then
    "$python" -m pip install -q --target "$work/site" --only-binary :all: \
        --python-version "${version#python}" --platform manylinux_2_28_aarch64 \
        --platform manylinux_2_27_aarch64 --platform manylinux2014_aarch64 \
        numpy scipy pyarrow python-calamine holidays rich XlsxWriter \
        pytest hypothesis mpmath QuantLib openpyxl
fi

_PYTHON_HOST_PLATFORM=linux-aarch64 CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
    CFLAGS="-I$root/usr/include/$version -idirafter $root/usr/include" \
    "$python" setup.py -q build --build-lib "$work/package"

# The wrapper is also sys.executable, so that tests can start another Python.
cat >"$work/python" <<END
#!/bin/sh
export PYTHONHOME="$root/usr" PYTHONPATH="$work/package:$work/site"
exec qemu-aarch64 -cpu cortex-a72 -L "$root" -0 "$work/python" "$root/usr/bin/$version" "\$@"
END
chmod +x "$work/python"
"$work/python" -c "import riskydebt; riskydebt.show_config()"
"$work/python" -m pytest -q "$@"
