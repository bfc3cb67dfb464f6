"""Checks an installed riskydebt as a new user meets it, in an empty folder."""

import csv
import importlib
import inspect
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import riskydebt

COMMAND = Path(sysconfig.get_path("scripts"), "riskydebt")
IMPORT_BUDGET = 0.050  # seconds beyond NumPy's own
# CPU time, which a busy machine disturbs least, and the packages that came in with ours.
IMPORT = """
import sys, time, numpy
before, start = set(sys.modules), time.thread_time()
import riskydebt
loaded = {name.partition(".")[0] for name in set(sys.modules) - before}
print(time.thread_time() - start, *loaded - set(sys.stdlib_module_names))
"""


def output(*command, folder=None):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def check_files():
    package = Path(riskydebt.__file__).parent
    assert package.is_relative_to(sysconfig.get_path("platlib")), f"{package} is not installed"
    assert (package / "py.typed").exists()
    kernels = [path for path in package.rglob("[!_]*") if path.suffix in EXTENSION_SUFFIXES]
    assert kernels
    for kernel in kernels:
        name = kernel.name.partition(".")[0]
        module = importlib.import_module(f"riskydebt._kernels.{kernel.parent.name}.{name}")
        stub = kernel.with_name(f"{name}.pyi")
        declared = stub.read_text("utf-8") if stub.exists() else ""
        for function, value in vars(module).items():
            own = inspect.isroutine(value) and value.__module__ == module.__name__
            if own and not function.startswith("_"):
                assert f"def {function}(" in declared, f"{stub} lacks {function}"


def check_main_job():
    with tempfile.TemporaryDirectory() as folder:
        output(COMMAND, "example", ".", folder=folder)
        inputs = ("bonds.csv", "--issuers", "issuers.csv", "--market", "market.toml")
        output(COMMAND, "revalue", *inputs, "-o", "results.csv", folder=folder)
        bonds, results = (
            list(csv.DictReader(Path(folder, name).read_text("utf-8").splitlines()))
            for name in ("bonds.csv", "results.csv")
        )
    assert len(results) == len(bonds) > 0
    assert all(row["status"] == "ok" and float(row["value"]) > 0 for row in results)
    print(f"revalued {len(results)} bonds")


def check_night():
    """Each of these steps loads a dependency or a kernel that the main job doesn't."""
    book = "holdings.csv --market market.toml"
    run = f"revalue {book} --calibration fitted.parquet --key-rates --scenarios scenarios.toml"
    steps = (
        "example .",
        f"calibrate {book} -o fitted.parquet",
        f"{run} -o results.parquet",
        f"{run} -o results.xlsx",
        "loss results.parquet",
        "report results.parquet -o report.html",
    )
    with tempfile.TemporaryDirectory() as folder:
        for step in steps:
            output(COMMAND, *step.split(), folder=folder)
        assert zipfile.is_zipfile(Path(folder, "results.xlsx"))
        assert "<svg" in Path(folder, "report.html").read_text("utf-8")
    print("calibrated a fund, revalued it and reported on it")


def check_terms():
    bond = riskydebt.FixedRateBond(70, 0.08, "2028-12-25", calendar="US", call_schedule={1: 100})
    assert str(bond.cash_flows("2025-12-18").dates[-1]) == "2028-12-26"
    model = riskydebt.Geske(riskydebt.Firm(200, 0.2), 0.04)
    assert model.value(bond, "2025-12-18").instruments[0].option_value > 0


def check_import():
    runs = [output(sys.executable, "-I", "-c", IMPORT).split() for _ in range(9)]
    seconds = min(float(run[0]) for run in runs)
    print(f"import riskydebt takes {seconds * 1e3:.0f} ms beyond NumPy")
    others = {name for name in runs[0][1:] if not name.startswith(("_cython", "cython_", "_sys"))}
    assert others <= {"riskydebt", "numpy"}, f"the import loads {others}"
    assert seconds <= IMPORT_BUDGET


if __name__ == "__main__":
    riskydebt.show_config()
    check_files()
    check_main_job()
    check_night()
    check_terms()
    check_import()
