"""The narrower instruction sets, against the widest."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import pytest

from riskydebt._kernels.common import vector


@cache
def times(isa):
    command = [sys.executable, Path(__file__).with_name("workloads.py")]
    return json.loads(subprocess.check_output(command, env=os.environ | {"RISKYDEBT_ISA": isa}))


@pytest.mark.parametrize("isa", [isa for isa in reversed(vector.SUPPORTED) if isa != vector.ISA])
def test_instruction_set(record, isa):
    narrow, wide = times(isa), times(vector.ISA)
    record(
        f"`RISKYDEBT_ISA={isa}`, geometric mean of the workloads",
        geometric_mean(narrow.values()),
        vector.ISA,
        geometric_mean(wide.values()),
        accuracy=", ".join(f"{name} {narrow[name] / wide[name]:.1f}×" for name in wide),
    )
