import os
import subprocess
import sys

import pytest

import riskydebt as rd
from riskydebt._kernels.common import vector

PROGRAM = """
import riskydebt as rd
rd.show_config()
print(rd.Geske(rd.Firm(100, 0.25), 0.04).value(rd.FixedRateBond(60, 0.05, 30)).debt)
"""


def run(isa):
    environment = os.environ | {"RISKYDEBT_ISA": isa}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("isa", vector.SUPPORTED)
def test_each_instruction_set_can_be_forced(isa):
    printed = run(isa).stdout.splitlines()
    here = rd.Geske(rd.Firm(100, 0.25), 0.04).value(rd.FixedRateBond(60, 0.05, 30)).debt
    assert f"instruction set: {isa}" in printed
    assert float(printed[-1]) == pytest.approx(here, rel=1e-10)


def test_an_instruction_set_that_the_machine_lacks_is_refused():
    lacking = "avx2" if "neon" in vector.SUPPORTED else "neon"
    assert f"RISKYDEBT_ISA: '{lacking}' is not an instruction set" in run(lacking).stderr
