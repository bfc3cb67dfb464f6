"""The reference for the command: the help of each of its parts, as the parser gives it."""

import argparse
from functools import partial

from riskydebt import cli

INTRODUCTION = """\
# Every flag

This page is generated from the command's own parser, and `riskydebt COMMAND --help` prints the
same. A value in brackets is the default. [The command](../command.md) explains how they are used.
"""


def page():
    (commands,) = (a for a in cli.parser()._actions if isinstance(a, argparse._SubParsersAction))
    parts = [INTRODUCTION]
    for name, parser in commands.choices.items():
        parser.formatter_class = partial(parser.formatter_class, width=88)
        parts.append(f"## riskydebt {name}\n\n```text\n{parser.format_help()}```\n")
    return "\n".join(parts)
