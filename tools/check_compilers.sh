#!/bin/bash
# Compiles csrc/ with clang, for Windows and for aarch64, and runs the primitives' checks on each
# instruction set that this x86-64 Linux machine can run or emulate. On Debian it needs:
#   clang gcc-mingw-w64-x86-64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The flags of setup.py.
common="-std=c11 -O3 -ffp-contract=off -fno-math-errno -Icsrc -Wall -Wextra -Wvla -Werror"
declare -A flags=([baseline]="" [neon]="" [avx2]="-mavx2 -mfma" [avx512]="-mavx512f -mavx512dq -mfma")
declare -A cpu_flag=([baseline]=sse2 [avx2]=avx2 [avx512]=avx512dq)

check() { # compiler, instruction set, and what runs its programs: "native", an emulator or nothing
    local compile="$1 $common ${flags[$2]} -DRD_BUILD_${2^^}" runner=${3:-}
    for source in csrc/*/*.c; do
        $compile -c "$source" -o "$work/$(basename "$source" .c).o"
    done
    $compile tools/check_primitives.c "$work/primitives.o" -lm -static -o "$work/check.exe"
    if [ "$runner" = native ] && ! grep -qw "${cpu_flag[$2]}" /proc/cpuinfo; then runner=; fi
    echo "$1, $2: compiled${runner:+, and run ($runner)}"
    if [ -n "$runner" ]; then ${runner#native} "$work/check.exe"; fi
}

for isa in baseline avx2 avx512; do
    check clang $isa native
    check x86_64-w64-mingw32-gcc $isa
done
check aarch64-linux-gnu-gcc baseline qemu-aarch64
check aarch64-linux-gnu-gcc neon qemu-aarch64
check "clang --target=aarch64-linux-gnu" neon qemu-aarch64
