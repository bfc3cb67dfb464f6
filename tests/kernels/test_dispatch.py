"""The choice of AVX-512, compiled against stand-ins for the processor and for macOS."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2] / "csrc" / "common" / "dispatch.c"
STAND_INS = {
    "cpuid.h": "#define __cpuid_count(leaf, sub, a, b, c, d) (a = c = d = ~0u, b = LEAF_7)\n",
    "sys/sysctl.h": """
        #include <string.h>
        static int sysctlbyname(const char *name, void *value, size_t *size, void *new, size_t n) {
            *(int *)value = ENABLED;
            return strcmp(name, "hw.optional.avx512f") || *size != sizeof(int) || new || n;
        }""",
    "main.c": f"""
        #include <string.h>
        #include <sys/types.h>
        #define __APPLE__ 1
        #include "{SOURCE}"
        int main(void) {{ return rd_isa_supported(RD_AVX512); }}""",
}


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("cc") or not SOURCE.exists(),
    reason="needs the sources, and a C compiler for x86-64",
)
@pytest.mark.parametrize(("features", "enabled", "chosen"), [(-1, 1, 1), (-1, 0, 0), (32, 1, 0)])
def test_macos_is_asked_about_avx512_since_xgetbv_hides_it(features, enabled, chosen, tmp_path):
    (tmp_path / "sys").mkdir()
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(text + "\n")
    macros = [f"-DLEAF_7={features}", f"-DENABLED={enabled}"]
    subprocess.run(["cc", "-I.", *macros, "main.c", "-o", "chosen"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "chosen"]).returncode == chosen
