"""Builds the Cython kernels, and their C loops once per instruction set.

``src/riskydebt/_kernels/NAME.pyx`` becomes one extension. It is linked with
``csrc/primitives.c`` and, where there is one, with ``csrc/NAME.c``.
``RISKYDEBT_CHECKED=1`` builds with bounds checks and the address and UB sanitizers.
"""

import os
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


def instruction_sets(msvc):
    """The target's instruction sets, each with its compiler flags."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    if "x86_64" in target or "amd64" in target:
        return {
            "baseline": [],
            "avx2": ["/arch:AVX2"] if msvc else ["-mavx2", "-mfma"],
            "avx512": ["/arch:AVX512"] if msvc else ["-mavx512f", "-mavx512dq", "-mfma"],
        }
    if "aarch64" in target or "arm64" in target:
        return {"baseline": [], "neon": []}
    return {"baseline": []}


class BuildKernels(build_ext):
    def build_extensions(self):
        self.msvc = self.compiler.compiler_type == "msvc"
        # Fused multiply-adds are written out, so that no compiler moves a rounding.
        portable = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
        self.flags = ["/std:c11"] if self.msvc else [*portable, "-g0", *SANITIZE]
        primitives = self.compile_per_isa(CSRC / "primitives.c")
        for extension in self.extensions:
            loops = CSRC / f"{extension.name.rpartition('.')[2]}.c"
            objects = primitives + (self.compile_per_isa(loops) if loops.exists() else [])
            extension.extra_objects = objects
            extension.depends += objects
            extension.extra_compile_args = self.flags + ([] if self.msvc else ["-O2"])
            extension.extra_link_args = SANITIZE
        super().build_extensions()

    def compile_per_isa(self, source):
        objects = []
        changed = max(path.stat().st_mtime for path in [source, *HEADERS])
        for isa, flags in instruction_sets(self.msvc).items():
            folder = os.path.join(self.build_temp, isa)
            built = Path(self.compiler.object_filenames([str(source)], output_dir=folder)[0])
            if self.force or not built.exists() or built.stat().st_mtime < changed:
                self.compiler.compile(
                    [str(source)],
                    output_dir=folder,
                    macros=[(f"RD_BUILD_{isa.upper()}", "1")],
                    include_dirs=[str(CSRC)],
                    extra_postargs=self.flags + flags + ([] if self.msvc else ["-O3"]),
                )
            objects.append(str(built))
        return objects


extensions = [
    Extension(
        f"riskydebt._kernels.{source.stem}",
        [source.as_posix(), (CSRC / "dispatch.c").as_posix()],
        include_dirs=[str(CSRC)],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
    )
    for source in sorted(KERNELS.glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={
        "bdist_wheel": {"py_limited_api": "cp311"},
        "build": {"build_base": "build/checked" if CHECKED else "build"},
    },
)
