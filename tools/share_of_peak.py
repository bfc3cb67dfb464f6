"""Prints how near each of benchmarks/workloads.py comes to one core's peak arithmetic rate.

A second build counts the vector additions, multiplications and multiply-adds; the installed one
is timed. It needs Linux, gcc, AVX-512, and setuptools and Cython.
"""

import ctypes
import json
import os
import subprocess
import sys
import timeit
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "counted"


def report(seconds):
    from workloads import WORKLOADS

    kernels = [ctypes.CDLL(path) for path in BUILD.glob("package/riskydebt/_kernels/*/*.so")]
    counters = [ctypes.c_long.in_dll(kernel, "rd_operations") for kernel in kernels]
    burst = 12_000_000
    peak = burst / min(
        timeit.repeat(lambda: kernels[0].rd_multiply_add(burst), number=1, repeat=99)
    )
    print(f"peak: {peak:.2e} vector operations a second")
    for name, work in WORKLOADS.items():
        before = sum(counter.value for counter in counters)
        work()
        count = sum(counter.value for counter in counters) - before
        print(f"{name}: {count:.2e} in {seconds[name]:.2e} s, {count / seconds[name] / peak:.0%}")


if sys.argv[1:]:
    report(json.loads(sys.argv[1]))
else:
    times = subprocess.check_output([sys.executable, ROOT / "benchmarks" / "workloads.py"])
    build = ["setup.py", "-q", "build", "--build-temp", BUILD, "--build-lib", BUILD / "package"]
    flags = {"CFLAGS": "-include tools/count_operations.h"}
    subprocess.run([sys.executable, *build], cwd=ROOT, env=os.environ | flags, check=True)
    paths = {"PYTHONPATH": f"{BUILD / 'package'}:{ROOT / 'benchmarks'}"}
    subprocess.run([sys.executable, __file__, times], env=os.environ | paths, check=True)
