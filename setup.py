"""Builds the Cython kernels, and their C loops once per instruction set.

``src/riskydebt/_kernels/JOB/NAME.pyx`` becomes one extension. It is linked with
``csrc/common/primitives.c`` and, where there is one, with ``csrc/JOB/NAME.c``.
``RISKYDEBT_CHECKED=1`` builds with bounds checks and the address and UB sanitizers.
"""

import multiprocessing
import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("src/riskydebt/_kernels")
CSRC = Path("csrc")
HEADERS = sorted(CSRC.rglob("*.h"))
CHECKED = os.environ.get("RISKYDEBT_CHECKED") == "1"
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g"] if CHECKED else []
JOBS = min(os.cpu_count() or 1, 4)
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none


def architecture():
    """The one that is built for. The loops' flags can't serve both halves of a universal binary."""
    if sys.platform != "darwin":
        return sysconfig.get_platform()
    # Without this, python.org's universal Python would compile for both.
    flags = os.environ.setdefault("ARCHFLAGS", f"-arch {platform.machine()}")
    if flags.count("-arch") != 1:
        raise SystemExit(f"ARCHFLAGS: {flags!r} must name one architecture; build each in turn")
    return flags


def instruction_sets(msvc):
    """The target's instruction sets, each with its compiler flags."""
    if "x86_64" in TARGET or "amd64" in TARGET:
        return {
            "baseline": [],
            "avx2": ["/arch:AVX2"] if msvc else ["-mavx2", "-mfma"],
            "avx512": ["/arch:AVX512"] if msvc else ["-mavx512f", "-mavx512dq", "-mfma"],
        }
    if "aarch64" in TARGET or "arm64" in TARGET:
        return {"baseline": [], "neon": []}
    return {"baseline": []}


TARGET = architecture()


def is_gcc(command):
    version = subprocess.run([*command, "--version"], capture_output=True, text=True).stdout
    return "Free Software Foundation" in version


class BuildKernels(build_ext):
    def build_extensions(self):
        self.msvc = self.compiler.compiler_type == "msvc"
        # Fused multiply-adds are written out, so that no compiler moves a rounding.
        portable = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
        if not self.msvc and is_gcc(self.compiler.compiler_so):
            # GCC 11 and 12 can give two live arrays one stack slot after rewriting a loop's
            # addressing, and the first-passage recursion then comes out silently wrong.
            portable.append("-fstack-reuse=none")
        self.flags = ["/std:c11"] if self.msvc else [*portable, "-g0", *SANITIZE]
        common = [self.compile_for("baseline", [], CSRC / "common/dispatch.c")]
        common += self.compile_per_isa(CSRC / "common/primitives.c")
        for extension in self.extensions:
            loops = CSRC.joinpath(*extension.name.split(".")[2:]).with_suffix(".c")
            objects = common + (self.compile_per_isa(loops) if loops.exists() else [])
            extension.extra_objects = objects
            extension.depends += objects
            extension.extra_compile_args = self.flags + ([] if self.msvc else ["-O2"])
            extension.extra_link_args = SANITIZE
            extension.libraries = [] if os.name == "nt" else ["m"]
        self.parallel = self.parallel or (not self.msvc and JOBS)
        super().build_extensions()

    def compile_per_isa(self, source):
        sets = instruction_sets(self.msvc).items()
        return [self.compile_for(isa, flags, source) for isa, flags in sets]

    def compile_for(self, isa, flags, source):
        folder = os.path.join(self.build_temp, isa)
        built = Path(self.compiler.object_filenames([str(source)], output_dir=folder)[0])
        headers = (h for h in HEADERS if h.parts[1] in ("common", source.parts[1]))
        changed = max(path.stat().st_mtime for path in [source, *headers])
        if self.force or not built.exists() or built.stat().st_mtime < changed:
            self.compiler.compile(
                [str(source)],
                output_dir=folder,
                macros=[(f"RD_BUILD_{isa.upper()}", "1")],
                include_dirs=[str(CSRC)],
                extra_postargs=self.flags + flags + ([] if self.msvc else ["-O3"]),
            )
        return str(built)


extensions = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[str(CSRC)],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )
    # Cython writes the first itself: the memoryview code that each kernel would otherwise repeat.
    for source in [KERNELS / "_cython_support.c", *sorted(KERNELS.glob("*/*.pyx"))]
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        include_path=["src"],
        # Workers that aren't forked would run this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        shared_utility_qualified_name="riskydebt._kernels._cython_support",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "show_performance_hints": not CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
        "build": {"build_base": "build/checked" if CHECKED else "build"},
    },
)
