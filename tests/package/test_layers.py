import re
from pathlib import Path

import riskydebt as rd

PACKAGE = Path(rd.__file__).parent
# From the bottom up. The other private modules are helpers, beside the kernels.
LAYERS = [
    {"_kernels"},
    {"instruments", "market", "mvn"},
    {"models"},
    {"calibration"},
    {"portfolio"},
    {"book", "merton", "gheno"},
    {"cli", "plots"},
    {"__init__", "__main__"},
]


def height(name):
    found = [k for k, layer in enumerate(LAYERS) if name in layer]
    assert found or name.startswith("_"), f"{name} belongs to no layer"
    return found[0] if found else 0


def test_imports_run_one_way():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        source = path.read_text(encoding="utf-8")
        imported = re.findall(r"^ *(?:from|import) riskydebt(?:\.| import )(\w+)", source, re.M)
        upward += [(path.name, name) for name in imported if height(name) > height(own)]
    assert upward == []


def test_the_package_ships_its_types():
    assert (PACKAGE / "py.typed").exists()
    kernels = PACKAGE / "_kernels"
    compiled = [path for path in kernels.glob("*/*") if path.suffix in (".so", ".pyd")]
    stubs = [path.with_name(path.name.partition(".")[0] + ".pyi") for path in compiled]
    assert stubs
    assert [stub for stub in stubs if not stub.exists()] == []
