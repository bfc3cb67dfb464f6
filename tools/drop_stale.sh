#!/bin/bash
# Clears folders of built packages of what may no longer have a source, or it would be installed.
# Python files are cheap to copy again; kernels that still have a source stay, to save the wait.
set -euo pipefail
for built in "$@"; do
    [ -d "$built" ] || continue
    find "$built" \( -name '*.py' -o -name '*.pyi' \) -delete
    for kernel in "$built"/riskydebt/_kernels/*/*.so; do
        name=${kernel#"$built"/}
        [ -e "src/${name%%.*}.pyx" ] || rm -f "$kernel"
    done
done
