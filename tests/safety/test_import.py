import subprocess
import sys

import pytest

import riskydebt as rd


def printed(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_importing_loads_numpy_alone_and_no_model():
    loaded = set(printed("import sys, riskydebt; print(*sys.modules)"))
    assert "numpy" in loaded
    assert not loaded & {"scipy", "pyarrow", "rich", "matplotlib", "riskydebt.models"}


def test_threads_may_race_to_every_public_name():
    code = """
from concurrent.futures import ThreadPoolExecutor
import riskydebt as rd
names = [name for name in rd.__all__ if name != "__version__"]
with ThreadPoolExecutor(len(names)) as pool:
    print(*pool.map(lambda name: getattr(rd, name).__name__.rpartition(".")[2], names))
"""
    assert printed(code) == [name for name in rd.__all__ if name != "__version__"]


def test_other_names_are_missing():
    assert set(rd.__all__) <= set(dir(rd))
    with pytest.raises(AttributeError, match="no attribute 'Geskee'"):
        _ = rd.Geskee
