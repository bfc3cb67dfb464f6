#!/bin/bash
# Runs the tests on a build with bounds checks and the address and undefined-behaviour sanitizers,
# once for each instruction set of this machine, or for RISKYDEBT_ISA alone. Arguments go to pytest.
# It needs Linux and gcc. The ordinary build is left as it is.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
export PYTHONPATH=$PWD/build/checked/package

tools/drop_stale.sh "$PYTHONPATH"
RISKYDEBT_CHECKED=1 "$python" setup.py -q build --build-lib "$PYTHONPATH"

# Python itself isn't instrumented, so the runtime must be loaded ahead of it; and C++ with it, or
# the first exception that QuantLib or Arrow throws would abort. Python never frees everything.
preload="$(${CC:-gcc} -print-file-name=libasan.so) $(${CC:-gcc} -print-file-name=libstdc++.so.6)"
sanitized() {
    LD_PRELOAD=$preload ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
        UBSAN_OPTIONS=print_stacktrace=1 "$python" "$@"
}

sets=$(sanitized -c "
import os, riskydebt._kernels.common.vector as vector
assert vector.__file__.startswith(os.environ['PYTHONPATH']), vector.__file__
print(os.environ.get('RISKYDEBT_ISA') or ' '.join(vector.SUPPORTED))")
for isa in $sets; do
    echo "== $isa"
    # A sanitizer writes its report straight to the descriptor, which pytest must not hold.
    RISKYDEBT_ISA=$isa sanitized -m pytest -q --capture=sys "$@"
done
