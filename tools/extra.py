"""Prints the requirements of one of the package's extras, and of the extras that it names.

With --oldest, those of the build and of the package come too, and each minimum is pinned.
"""

import sys
import tomllib
from pathlib import Path

SETTINGS = tomllib.loads(Path("pyproject.toml").read_text())
EXTRAS = SETTINGS["project"]["optional-dependencies"]


def requirements(extra):
    for requirement in EXTRAS[extra]:
        if requirement.startswith("riskydebt["):
            for named in requirement.removeprefix("riskydebt[").removesuffix("]").split(","):
                yield from requirements(named)
        else:
            yield requirement


wanted = list(requirements(sys.argv[1]))
if "--oldest" in sys.argv[2:]:
    wanted += [*SETTINGS["build-system"]["requires"], *SETTINGS["project"]["dependencies"]]
    wanted = [requirement.replace(">=", "==") for requirement in wanted]
print(*wanted, sep="\n")
