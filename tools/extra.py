"""Prints the requirements of one of the package's extras, and of the extras that it names."""

import sys
import tomllib
from pathlib import Path

EXTRAS = tomllib.loads(Path("pyproject.toml").read_text())["project"]["optional-dependencies"]


def requirements(extra):
    for requirement in EXTRAS[extra]:
        if requirement.startswith("riskydebt["):
            for named in requirement.removeprefix("riskydebt[").removesuffix("]").split(","):
                yield from requirements(named)
        else:
            yield requirement


print(*requirements(sys.argv[1]), sep="\n")
